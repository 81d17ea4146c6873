//! What a genetic code says about changes between codons.

pub type Codon = [usize; 3];

/// How to order several fixed differences in one codon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MultiHit {
    /// The mean over the shortest paths that avoid stop codons.
    Mean,
    /// Of those paths, one with the fewest replacements.
    Fewest,
}

#[derive(Debug, Clone)]
pub struct GeneticCode {
    amino_acids: [u8; 64],
    synonymous_shares: [[f64; 3]; 64],
}

fn index(codon: Codon) -> usize {
    codon[0] * 16 + codon[1] * 4 + codon[2]
}

pub fn with_base(mut codon: Codon, position: usize, base: usize) -> Codon {
    codon[position] = base;
    codon
}

impl GeneticCode {
    /// From the amino acids of AAA, AAC, … TTT, with `*` for a stop.
    pub fn new(amino_acids: [u8; 64]) -> Self {
        let mut code = Self { amino_acids, synonymous_shares: [[0.0; 3]; 64] };
        for number in 0..64 {
            let codon = [number / 16, number / 4 % 4, number % 4];
            code.synonymous_shares[number] = std::array::from_fn(|position| {
                let neighbours = (0..4)
                    .map(|base| with_base(codon, position, base))
                    .filter(|&other| other != codon && !code.is_stop(other));
                let silent = neighbours.clone().filter(|&other| code.is_synonymous(codon, other));
                silent.count() as f64 / neighbours.count().max(1) as f64
            });
        }
        code
    }

    pub(crate) fn is_stop(&self, codon: Codon) -> bool {
        self.amino_acids[index(codon)] == b'*'
    }

    pub(crate) fn is_synonymous(&self, one: Codon, other: Codon) -> bool {
        self.amino_acids[index(one)] == self.amino_acids[index(other)]
    }

    /// Nei and Gojobori's synonymous share of a site, among the changes that make no stop.
    pub(crate) fn synonymous_share(&self, codon: Codon, position: usize) -> f64 {
        self.synonymous_shares[index(codon)][position]
    }

    /// The replacements between two codons; `None` if every shortest path meets a stop.
    pub(crate) fn replacements(&self, from: Codon, to: Codon, rule: MultiHit) -> Option<f64> {
        let paths = self.replacements_by_path(from, to);
        let fewest = *paths.iter().min()?;
        Some(match rule {
            MultiHit::Mean => f64::from(paths.iter().sum::<u32>()) / paths.len() as f64,
            MultiHit::Fewest => f64::from(fewest),
        })
    }

    fn replacements_by_path(&self, from: Codon, to: Codon) -> Vec<u32> {
        if from == to {
            return vec![0];
        }
        (0..3)
            .map(|position| with_base(from, position, to[position]))
            .filter(|&next| next != from && !self.is_stop(next))
            .flat_map(|next| {
                let step = u32::from(!self.is_synonymous(from, next));
                self.replacements_by_path(next, to).into_iter().map(move |rest| step + rest)
            })
            .collect()
    }
}
