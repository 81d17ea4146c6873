import numpy as np
import pytest
from scipy.sparse import csr_array

from dfe.model_data import fit, model_counts, model_data
from mkdraft import MKData
from mkdraft._data.blocks import Blocks
from mkdraft._estimators.dfe.counts import observe
from mkdraft._estimators.dfe.search import Search
from mkdraft._estimators.dfe.spectra import Sampling


def by_gene(genes):
    """Data from one `model_counts` a gene."""
    fields = {
        name: np.array([gene[name] for gene in genes], dtype=float)
        for name in genes[0]
        if name != "simulated"
    }
    for zero in ("", "0"):
        fields[f"p{zero}"] = fields[f"spectrum{zero}"].sum(axis=1)
        fields[f"spectrum{zero}"] = csr_array(fields[f"spectrum{zero}"])
    blocks = Blocks(kind="gene", names=tuple(f"g{index}" for index in range(len(genes))), **fields)
    return MKData._from_blocks(blocks, simulated=True)


def width(result):
    return result.ci_high - result.ci_low


def test_the_interval_is_as_wide_as_the_spread_between_data_sets():
    rng = np.random.default_rng(1)
    truth = {"n1": 10, "n2": 23, "t": 15.0, "n": 8, "sites": 1e7}
    spread = np.std([fit(model_data(**truth, rng=rng), ancestral_size=10).alpha for _ in range(40)], ddof=1)
    result = fit(model_data(**truth), ancestral_size=10, bootstraps=80)
    assert result.resampled == "counts"
    assert result.ci_low < 0.4 < result.ci_high
    # Each of the two has a relative standard error of about a ninth.
    assert width(result) == pytest.approx(2 * 1.96 * spread, rel=0.45)
    assert result.intervals["n2"].ci_low <= 23 <= result.intervals["n2"].ci_high
    for share, bounds in zip(result.nes_bins, result.nes_bins_intervals, strict=True):
        assert bounds.ci_low < share < bounds.ci_high


def test_genes_that_differ_widen_the_interval():
    rng = np.random.default_rng(2)
    genes = by_gene([model_counts(n2=100, sites=1e5, alpha=alpha, rng=rng) for alpha in [0, 0.7] * 15])
    pooled = MKData(**{name: getattr(genes, name) for name in model_counts()})
    over_genes, over_counts = (fit(data, epochs=1, bootstraps=40) for data in (genes, pooled))
    assert (over_genes.resampled, over_counts.resampled) == ("genes", "counts")
    assert over_genes.alpha == over_counts.alpha
    assert width(over_genes) > 3 * width(over_counts)


def test_one_gene_gives_no_interval_and_a_few_draw_a_warning():
    rng = np.random.default_rng(3)
    one, few = (by_gene([model_counts(rng=rng) for _ in range(genes)]) for genes in (1, 4))
    alone = fit(one, epochs=1, bootstraps=40)
    assert alone.ci_low is None
    assert "one gene cannot be resampled" in alone._repr_html_()
    assert "only 4 genes" in fit(few, epochs=1, bootstraps=40).warnings[-1]


def test_identical_genes_give_no_interval_of_zero_width():
    counts = model_counts(n2=100, sites=1e5, rng=np.random.default_rng(4))
    result = fit(by_gene([counts] * 2), epochs=1, bootstraps=40)
    assert result.ci_low is None
    assert result.reasons["ci_low"] == "every bootstrap replicate gives the same value"
    assert "α has no interval" in result._repr_html_()


def test_no_interval_is_given_when_alpha_is_often_undefined():
    result = fit(MKData(**model_counts(n2=100) | {"d": 1}), epochs=1, bootstraps=40)
    assert result.alpha is not None
    assert result.ci_low is None
    assert "undefined in" in result.reasons["ci_low"]


def test_a_joint_replicate_climbs_to_the_optimum_of_the_full_search():
    search = Search(Sampling(10, 8, True), epochs=2, joint=True)
    first, other = (observe(model_data(n1=10, n2=n2, t=15.0, n=8, sites=1e8), folded=True) for n2 in (23, 41))
    climbed = search.repeat(other, search.run(first))
    assert climbed.demography == pytest.approx((41, 15, 0.03), rel=1e-3)


def test_the_recorded_seed_repeats_the_result_and_progress_is_reported():
    data, steps = model_data(n2=100), []
    first = fit(data, epochs=1, bootstraps=40, seed=None, progress=lambda *step: steps.append(step))
    assert fit(data, epochs=1, bootstraps=40, seed=first.seed) == first
    assert fit(data, epochs=1, bootstraps=40, seed=first.seed + 1).ci_low != first.ci_low
    assert steps == [(done, 40) for done in range(1, 41)]
