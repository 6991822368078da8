"""The whole diagram: seeds, branch switching, tongues, assembly and the self-check."""
