"""Where a mutant starts to invade: as numbers, formulas, series and proofs."""
