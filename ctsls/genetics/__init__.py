"""Genotype readers, allele harmonisation and scores."""
