# The blocks marked r in the README and the docs run, each page in a scratch folder.

r_blocks <- function(page) {
  text <- paste(readLines(page, encoding = "UTF-8"), collapse = "\n")
  regmatches(text, gregexpr("(?ms)^```r\n\\K.*?(?=^```)", text, perl = TRUE))[[1]]
}

root <- normalizePath(file.path("..", ".."))
pages <- c(file.path(root, "README.md"), dir(file.path(root, "docs"), "[.]md$", full.names = TRUE,
                                             recursive = TRUE))
examples <- Filter(length, sapply(pages, r_blocks, simplify = FALSE))

test_that("the page about R has examples", {
  expect_true("r.md" %in% basename(names(examples)))
})

for (page in names(examples)) {
  test_that(paste("the examples in", basename(page), "run"), {
    withr::local_dir(withr::local_tempdir())
    withr::local_pdf(NULL)
    file.copy(file.path(root, "datasets"), ".", recursive = TRUE)
    code <- parse(text = examples[[page]])
    expect_output(quietly(source(exprs = code, local = new.env(), print.eval = TRUE)))
  })
}
