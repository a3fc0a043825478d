"""Bytes on disk, whatever they mean: limits, encodings, zips and atomic writes."""
