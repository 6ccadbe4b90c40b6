//! PRISM's flags that only tune its engines, its memory or its log, and so mean nothing to a simulation.
//!
//! A flag that asks for another result, or changes what the model means, is not among them: `-exact`, `-fair`,
//! `-param`, `-steadystate`, `-ctmc`, and the imports and exports of models.

/// Groups of names, each with the number of values that follow such a flag.
const IGNORED: [(usize, &str); 13] = [
    // Engines, and how they build a model.
    (
        0,
        "mtbdd m sparse s hybrid h explicit ex nobuild explicitbuild nocompact c1 c2 c3 o1 o2 noreach frontier bfs bisim",
    ),
    (1, "ptamethod transientmethod heuristic gridresolution aroptions sccmethod bsccmethod ltl2datool ltl2dasyntax"),
    (2, "symm"),
    // Solvers.
    (0, "power pow pwr jacobi jac gaussseidel gs bgaussseidel bgs pgaussseidel pgs bpgaussseidel bpgs"),
    (
        0,
        "jor sor bsor psor bpsor valiter politer modpoliter linprog lp intervaliter ii topological relative rel absolute abs",
    ),
    (
        1,
        "omega epsilon e maxiters multimaxpoints paretoepsilon fauepsilon faudelta fauarraythreshold fauintervals fauinitival",
    ),
    (
        1,
        "paramprecision paramsplit parambisim paramfunction paramelimorder paramrandompoints paramsubsumeregions paramdagmaxerror",
    ),
    // Checks and shortcuts.
    (
        0,
        "nopre noprob0 noprob1 noprerel nobscc nossdetect pmaxquotient pathviaautomata nodasimplify nofair noprobchecks zerorewardcheck",
    ),
    (1, "sumroundoff"),
    // Memory.
    (
        1,
        "javamaxmem javastack javaparams cuddmaxmem cuddepsilon sbmax sbl sormax gsmax sorl gsl ddextrastatevars ddextraactionvars",
    ),
    // Logs and debugging.
    (0, "verbose v extraddinfo extrareachinfo"),
    (0, "ddsanity dddebug ddtraceall ddtracefollowcopies dddebugwarnfatal dddebugwarnoff"),
    (1, "techlog ddtrace"),
];

/// How many values follow a flag, if it is one of these.
pub fn values_of(flag: &str) -> Option<usize> {
    // Only interval iteration has options of its own, after a colon.
    let flag =
        flag.split_once(':').map(|(name, _)| name).filter(|name| ["intervaliter", "ii"].contains(name)).unwrap_or(flag);
    IGNORED.iter().find(|(_, names)| names.split(' ').any(|name| name == flag)).map(|&(values, _)| values)
}
