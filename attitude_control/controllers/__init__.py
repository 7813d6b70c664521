"""Control laws, guidance, wheel allocation and momentum unloading."""
