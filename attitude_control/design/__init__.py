"""Spacecraft in, gains out; and the linear models behind them."""
