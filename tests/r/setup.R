# Outside a package, testthat would use its second edition.
local_edition(3, teardown_env())
