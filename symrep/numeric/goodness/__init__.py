"""The distribution of goodness, where private observers watch the same encounter."""
