"""The version of symrep. It stands here, so that a copy that is not installed knows it too."""

VERSION = "0.3.0"
