"""An infinite population whose members form private opinions of the encounters that they all watch."""
