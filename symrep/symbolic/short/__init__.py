"""The equations as an author writes them: in named probabilities and in means, with nothing multiplied out."""
