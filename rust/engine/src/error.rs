/// Why a simulation cannot start or go on.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("invalid model: {0}")]
    InvalidModel(&'static str),
    #[error(
        "the population went extinct in generation {0}: every individual has fitness 0; \
         lower the rate or the size of deleterious mutations"
    )]
    Extinct(u64),
    #[error(
        "fitness left the supported range in generation {0}: an individual's effects add up to \
         more than 30; lower the rate or the size of beneficial mutations"
    )]
    FitnessOutOfRange(u64),
    #[error(
        "the population's haplotypes outgrew the engine's limit of 16.7 million pieces; \
         use a smaller population or a shorter chromosome"
    )]
    TooDiverse,
    #[error("the saved state is damaged: {0}")]
    DamagedState(&'static str),
}

pub(crate) fn require(holds: bool, error: Error) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(error) }
}
