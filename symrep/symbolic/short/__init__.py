"""The equations as an author writes them: in named chances and in means, with nothing multiplied out."""
