//! mkdraft-counting
