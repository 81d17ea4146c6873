"""A small made-up table of each form, with tabs between cells."""

FORMS = {
    name: text.replace(" ", "\t")
    for name, text in {
        "asymptoticmk": "x pN pS\n0.25 1400 2600\n0.5 20.5 30\n0.75 10 20\n",
        "imkt": "daf Pi P0\n0.25 1400 2600\n0.5 20.5 30\n0.75 10 20\n",
        "gene-counts": "gene Dn Ds Pn Ps Ln Ls\nAdh 6.5 8 1 9 1576 195\nCafé 7 24 9 15 1972 577\n",
        "mktest-jl": "Adh 2 ,0.25,0.75, 0 , 6 8\nper 1 ,0.25, 3 ,0.5,0.25,0.25, 7 24\n",
        "dfe-alpha": "1\n4\n9000.0 1400 20.5 10 3\n7000 2600 30 20 4\n",
        "polydfe": "1 1 4\n2600 30 20 9654 80 9000\n1400 20.5 10 10433.5 60 11000\n",
        "dofe": "Title\n#unfolded\nall 4 10433.5 1400 20.5 10 9654 2600 30 20 11000 60 9000 80\n",
    }.items()
}
