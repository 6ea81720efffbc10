//! Shared by the tests and the benchmarks.

/// Lets Open MPI run as root, and keeps it on loopback. Users' own runs must not have these.
pub const MPI_ENVIRONMENT: [(&str, &str); 6] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("PRTE_MCA_oob_tcp_if_include", "lo"),
];
