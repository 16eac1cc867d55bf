# R's columns and matrices, in the forms that the C++ code reads.

is_sparse <- function(x) inherits(x, "dgCMatrix")

# A data frame, a matrix of doubles or a dgCMatrix.
checked_features <- function(x, argument) {
  if (is.data.frame(x)) return(x)
  if (isS4(x) && methods::is(x, "sparseMatrix")) return(as_compressed_columns(x))
  if (isS4(x) || is.vector(x, "numeric")) x <- as.matrix(x)
  if (!is.matrix(x) || !mode(x) %in% c("numeric", "logical")) {
    fail("`", argument, "` must be a data frame, a numeric matrix or a sparse matrix")
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

as_compressed_columns <- function(x) {
  x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
  # The C++ code trusts the indices.
  methods::validObject(x)
  x
}

# A name for each column, which is V1, V2, ... where it has none, and never stands twice.
matrix_names <- function(x, prefix = "V") {
  names <- colnames(x)
  if (is.null(names)) names <- character(ncol(x))
  unnamed <- names %in% c("", NA)
  names[unnamed] <- paste0(prefix, which(unnamed))
  make.unique(names)
}

feature_names_by_position <- function(given) {
  if (!is.null(given$formula)) return(NULL)
  if (is.data.frame(given$x)) names(given$x) else matrix_names(given$x)
}

matrix_columns <- function(x) {
  columns <- lapply(seq_len(ncol(x)), function(j) x[, j])
  names(columns) <- matrix_names(x)
  columns
}

library_matrix <- function(x) {
  if (!is_sparse(x)) return(list(dense = x))
  list(sparse = list(i = x@i, p = x@p, x = x@x, Dim = x@Dim))
}

library_columns <- function(columns) {
  Map(function(name, column) c(list(name = name), typed_column(column)), names(columns), columns)
}

typed_column <- function(column) {
  if (inherits(column, "POSIXt")) column <- as.Date(as.POSIXlt(column))
  if (is.list(column) || NCOL(column) != 1L) return(list(type = "other"))
  if (inherits(column, "Date")) return(list(type = "dates", numbers = floor(as.double(column))))
  if (is.factor(column)) {
    # A level that is NA, as addNA() makes, is a level like any other.
    levels <- replace(levels(column), is.na(levels(column)), "<NA>")
    type <- if (is.ordered(column)) "ordered" else "categories"
    return(list(type = type, levels = levels, codes = as.integer(column)))
  }
  if (is.character(column)) {
    levels <- unique(as.vector(column[!is.na(column)]))
    return(list(type = "strings", levels = levels, codes = match(column, levels)))
  }
  if (!mode(column) %in% c("numeric", "logical")) return(list(type = "other"))
  list(type = "numbers", numbers = as.double(column))
}

is_string <- function(value) is.character(value) && length(value) == 1L && !is.na(value)

take_rows <- function(value, rows) {
  if (is.null(rows) || is.null(value)) return(value)
  if (length(dim(value)) == 2L) value[rows, , drop = FALSE] else value[rows]
}

check_rows <- function(value, rows, what) {
  if (is.null(value) || NROW(value) == rows) return(invisible())
  fail(what, " has ", NROW(value), " values, but there are ", rows, " rows")
}
