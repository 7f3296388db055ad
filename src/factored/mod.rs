//! States as products of independent models.
