"""Text, LaTeX, Markdown and plots."""
