import hashlib
import json
import shutil
import subprocess

import numpy as np
import polars as pl
import pytest

import mkdraft
from mkdraft import Effect, Genome, MkdraftError
from small_models import assert_same_run, small


@pytest.fixture(scope="module")
def run():
    return mkdraft.simulate(small(), seed=1)


def test_a_seed_gives_the_same_result_everywhere(run):
    """A change here changes every user's results: it needs a new major version."""
    text = run.polymorphisms.write_csv(float_scientific=True) + run.fixations.write_csv(float_scientific=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "9520921b8977bdba"


def test_a_seed_is_drawn_and_recorded():
    first, second = (mkdraft.simulate(small(generations=100)) for _ in range(2))
    assert first.seed != second.seed
    assert_same_run(first, mkdraft.simulate(first.model, seed=first.seed))


def test_frames_have_the_promised_columns(run):
    shared = ["generation", "mutation", "position", "site", "effect", "s", "origin"]
    assert run.fixations.columns == shared
    assert run.polymorphisms.columns == [*shared, "count", "sample_size"]
    assert run.polymorphisms["count"].is_between(1, 9).all()
    assert run.polymorphisms["generation"].unique().to_list() == list(range(550, 2501, 50))
    assert run.fixations["generation"].is_between(501, 2500).all()


def test_summaries_follow_from_the_frames(run):
    functional = run.fixations.filter(site="functional")
    assert (run.d, run.d0) == (len(functional), len(run.fixations) - len(functional))
    assert run.true_alpha == (functional["s"] > 0).mean()
    assert run.omega == pytest.approx(run.d / 3 / run.d0)
    data = run.mk_data()
    assert np.array_equal(data.spectrum0, run.spectrum["synonymous"])
    assert (data.d, data.d0, data.sites0, data.divergence_sites0) == (run.d, run.d0, 40 * 2500, 2500)


def test_sampling_leaves_the_population_alone(run):
    other = mkdraft.simulate(small(sample_size=30, sample_interval=7), seed=1)
    assert other.fixations.equals(run.fixations)


def test_substitutions_fall_on_the_right_side_of_a_burn_in_between_screens():
    def fixed(burn_in, generations):
        model = small(burn_in=burn_in, generations=generations, mutation_rate=1e-4, fitness="multiplicative")
        return set(mkdraft.simulate(model, seed=1).fixations["mutation"])

    early, late = fixed(0, 550), fixed(550, 425)
    assert early | late == fixed(0, 975)
    assert not early & late


def test_blocks_are_stretches_of_time_without_recombination():
    data = mkdraft.simulate(small(recombination_rate=0), seed=1).mk_data()
    assert data.blocks.names[:2] == ("generations 501-700", "generations 701-900")
    assert (data.sites0, data.divergence_sites0) == pytest.approx((40 * 2500, 2500))


def test_results_split_by_time(run):
    first, second = run.mk_data(end=1500), run.mk_data(start=1500)
    assert np.array_equal(first.spectrum + second.spectrum, run.spectrum["functional"])
    periods = run.periods([500, 1500, 2500])
    assert periods["d"].to_list() == [first.d, second.d]
    assert periods["heterozygosity"].mean() == pytest.approx(run.heterozygosity)
    with pytest.raises(MkdraftError, match="no sample was taken"):
        run.mk_data(end=400)


def test_haplotypes_carry_the_counts(run):
    sample = run.polymorphisms.filter(generation=1000)
    assert np.array_equal(run.haplotypes(1000).sum(axis=0), sample["count"])
    with pytest.raises(MkdraftError, match="every 50 from 550"):
        run.haplotypes(1001)


def test_windows_against_the_haplotypes():
    run = mkdraft.simulate(small(generations=50, mutation_rate=1e-4), seed=1)
    in_window = run.polymorphisms.select((pl.col("position") < 4000) & (pl.col("site") == "synonymous"))
    haplotypes = run.haplotypes()[:, in_window.to_series().to_numpy()]
    differences = np.mean([(haplotypes[i] != haplotypes[j]).sum() for i in range(10) for j in range(i)])
    sites = haplotypes.shape[1]
    windows = run.windows(4000)
    assert windows["end"].to_list() == [4000, 8000, 10_000]
    assert windows["heterozygosity"][0] == pytest.approx(differences / 1000)
    # Tajima's a1, e1 and e2 for a sample of 10.
    expected = (differences - sites / 2.828968) / np.sqrt(0.0190605 * sites + 0.0049489 * sites * (sites - 1))
    assert windows["tajimas_d"][0] == pytest.approx(expected, rel=1e-4)


@pytest.fixture
def crowded_vcf(tmp_path):
    dfe = [Effect(name="odd; name=é", proportion=1, s=-0.001)]
    genome = Genome(intervals=[(100, 120)], chromosome="2L")
    run = mkdraft.simulate(small(genome=genome, mutation_rate=5e-3, sample_size=7, dfe=dfe), seed=1)
    run.write_vcf(tmp_path / "sample.vcf")
    return run, tmp_path / "sample.vcf"


def test_vcf_holds_the_last_sample(crowded_vcf):
    cyvcf2 = pytest.importorskip("cyvcf2")
    run, path = crowded_vcf
    sample, records = run.polymorphisms.filter(generation=2500), list(cyvcf2.VCF(path))
    assert sample["position"].is_duplicated().any()
    assert [(record.CHROM, record.POS - 1) for record in records] == [("2L", at) for at in sample["position"]]
    assert [record.INFO["S"] for record in records] == pytest.approx(sample["s"].to_list())
    assert {record.INFO["EFFECT"] for record in records} == {"synonymous", "odd%3B%20name%3D%C3%A9"}
    alleles = [[allele for call in record.genotypes for allele in call[:-1]] for record in records]
    assert np.array_equal(np.array(alleles).T, run.haplotypes())


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_reads_the_vcf(crowded_vcf):
    run, path = crowded_vcf
    query = subprocess.run(
        ["bcftools", "query", "-f", "%AC\n", path], capture_output=True, text=True, check=True
    )
    assert not query.stderr
    assert (
        list(map(int, query.stdout.split())) == run.polymorphisms.filter(generation=2500)["count"].to_list()
    )


def test_a_run_is_saved_whole(run, tmp_path):
    run.save(tmp_path / "run")
    assert_same_run(mkdraft.load_run(tmp_path / "run"), run)
    assert mkdraft.read_mk_data(tmp_path / "run").p == run.mk_data().p
    with pytest.raises(MkdraftError, match="--force"):
        run.save(tmp_path / "run")


def test_saving_never_removes_the_users_files(run, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(MkdraftError, match="holds other files"):
        run.save(tmp_path, force=True)
    run.save(tmp_path / "run")
    (tmp_path / "run" / "notes.txt").write_text("mine")
    run.save(tmp_path / "run", force=True)
    assert (tmp_path / "run" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("fixations.parquet", lambda content: content[:-9], "fixations.parquet: is damaged"),
        ("run.json", lambda content: content[:50], "run.json: is damaged"),
        ("run.json", lambda content: content.replace(b'"seed"', b'"sead"'), "'seed' is missing"),
        (
            "run.json",
            lambda content: content.replace(b'"format_version": 1', b'"format_version": 9'),
            "upgrade",
        ),
    ],
)
def test_a_damaged_run_is_refused(run, tmp_path, name, spoil, message):
    run.save(tmp_path)
    (tmp_path / name).write_bytes(spoil((tmp_path / name).read_bytes()))
    with pytest.raises(MkdraftError, match=message):
        mkdraft.load_run(tmp_path)


def test_a_run_with_no_mutations_has_undefined_values(tmp_path):
    run = mkdraft.simulate(small(mutation_rate=0), seed=1, out=tmp_path)
    values = json.loads(json.dumps(mkdraft.load_run(tmp_path).to_dict(), allow_nan=False))
    assert (values["true_alpha"], values["omega"], values["heterozygosity"]) == (None, None, 0)
    assert set(values["reasons"]) == {"true_alpha", "omega"}
    assert "undefined" in run._repr_html_()
    for figure in run.plot(), run.plot_windows():
        assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("fitness", ["additive", "multiplicative"])
def test_extinction_is_a_clear_error(fitness):
    model = small(dfe=[Effect(proportion=1, s=-1)], mutation_rate=0.01, fitness=fitness)
    with pytest.raises(MkdraftError, match="extinct in generation 1:"):
        mkdraft.simulate(model, seed=1)


def test_runaway_fitness_is_a_clear_error():
    with pytest.raises(MkdraftError, match="supported range"):
        mkdraft.simulate(small(dfe=[Effect(proportion=1, s=5)], mutation_rate=0.01), seed=1)


def test_replicates_do_not_depend_on_threads(tmp_path):
    model = small(generations=500)
    one = mkdraft.simulate(model, seed=1, replicates=3, jobs=1)
    two = mkdraft.simulate(model, seed=1, replicates=4, jobs=2, out=tmp_path)
    for first, second in zip(one, mkdraft.load_replicates(tmp_path), strict=False):
        assert_same_run(first, second)
    assert len({run.seed for run in two}) == 4
    pooled = mkdraft.read_mk_data(tmp_path)
    assert (pooled.d, len(pooled.blocks)) == (
        sum(run.d for run in two),
        sum(len(run.mk_data().blocks) for run in two),
    )
    assert two.true_alpha == pytest.approx(sum(run.true_alpha * run.d for run in two) / pooled.d)


def test_progress_is_reported():
    calls = []
    mkdraft.simulate(small(), seed=1, progress=lambda *call: calls.append(call))
    assert calls[-1] == (2500, 2500)


def test_rescaling_is_the_scaled_model_and_warns_when_it_goes_too_far():
    large = small(
        population_size=2000,
        mutation_rate=1e-6,
        recombination_rate=1e-6,
        generations=2000,
        dfe=[Effect(proportion=1, s=-0.002)],
    )
    by_hand = small(
        population_size=250,
        mutation_rate=8e-6,
        recombination_rate=8e-6,
        generations=250,
        dfe=[Effect(proportion=1, s=-0.016)],
    )
    scaled = mkdraft.simulate(large.replace(rescale=8), seed=1)
    assert scaled.polymorphisms.equals(mkdraft.simulate(by_hand, seed=1).polymorphisms)
    with pytest.warns(UserWarning, match="Rescaling by 200") as caught:
        mkdraft.simulate(large.replace(rescale=200, mutation_rate=1e-8), seed=1)
    assert [
        word
        for warning in caught
        for word in ("s too large", "crossovers", "individuals")
        if word in str(warning.message)
    ] == ["s too large", "crossovers", "individuals"]
