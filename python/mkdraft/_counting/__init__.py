"""From alignments, or VCF with a genome and its annotation, to `MKData`."""
