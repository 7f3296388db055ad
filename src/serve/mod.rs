//! The library as JSON-RPC 2.0, for programs in other languages.
//!
//! A [`Session`] holds states, solutions and executions under handles, and answers one call.
//! [`stream`] gives it the lines of standard input. The Python package calls it directly.

mod executions;
mod fault;
mod handles;
mod methods;
mod params;
mod stream;

pub use methods::Session;
pub(crate) use stream::serve;
