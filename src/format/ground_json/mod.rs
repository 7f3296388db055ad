//! The ground task in JSON.
