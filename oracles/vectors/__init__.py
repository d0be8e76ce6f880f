"""What the functions of vectors share: checked payloads, and dense and sparse storage."""
