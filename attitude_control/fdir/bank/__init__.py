"""The filter bank: it compares the MEKF's sensors with each other, and isolates a faulty one."""
