# The tests run in this folder, with the package installed and the `navereg` command on the PATH.
library(navereg)

dataset_file <- function(name) file.path("..", "..", "datasets", paste0(name, ".csv"))
dataset <- function(name) utils::read.csv(dataset_file(name))

# Notices have tests of their own.
quietly <- function(code) {
  suppressWarnings(suppressMessages(code), classes = "navereg_warning")
}

csv_of <- function(data) {
  file <- tempfile(fileext = ".csv")
  utils::write.csv(data, file, row.names = FALSE)
  file
}

command_line <- function(...) {
  errors <- tempfile()
  output <- system2("navereg", shQuote(c(...)), stdout = TRUE, stderr = errors)
  if (!is.null(attr(output, "status"))) stop(paste(readLines(errors), collapse = "\n"))
  output
}

command_json <- function(...) jsonlite::fromJSON(command_line(..., "--format", "json"))
command_csv <- function(...) utils::read.csv(text = command_line(...), check.names = FALSE)

# The largest difference, relative to the largest value.
expect_close <- function(actual, expected, tolerance = 1e-9) {
  testthat::expect_length(actual, length(expected))
  distance <- max(abs(as.vector(actual) - as.vector(expected))) / max(abs(expected))
  testthat::expect_lt(distance, tolerance)
}

exact <- stats::glm.control(epsilon = 1e-14, maxit = 100)
cars_x <- as.matrix(mtcars[-1])
