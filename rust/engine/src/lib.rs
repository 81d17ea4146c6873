//! Forward simulation of one chromosome under linked selection.
