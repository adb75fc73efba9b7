"""Stratified sampling and control variates."""
