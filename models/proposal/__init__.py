"""The next basis, proposed from the experience against the present one."""
