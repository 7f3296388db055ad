//! Tasks with more worlds than can be listed, and theories that leave atoms open.
