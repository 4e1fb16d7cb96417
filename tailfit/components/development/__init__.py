"""Open claims, and where their amounts will end."""

from tailfit.components.development._development import Development, open_share, with_factors
