"""KMP, which a Kamstrup Multical speaks through its optical eye."""
