"""The audit trail: digests, provenance and verification."""
