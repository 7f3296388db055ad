//! Beliefs that an action contradicts, in each mode.
