"""An infinite population in which the shares of the reputations follow polynomial equations."""
