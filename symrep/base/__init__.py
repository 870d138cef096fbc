"""What every part needs: errors, kinds of number, checks of input, budgets, progress reports and safe writing."""
