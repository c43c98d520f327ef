# Prints the seconds that R's default loess takes, then its direct fit at each point of a grid.
files <- commandArgs(trailingOnly = TRUE)
points <- read.csv(files[1])
grid <- read.csv(files[2])
# By default loess also finds the trace of its hat matrix, in a time that grows with n²: 39 s
# at 80,000 points. That is left out, so this is its default fit at its quickest.
seconds <- replicate(3, system.time(loess(y ~ x, points, statistics = "none"))[["elapsed"]])
direct <- stats:::predLoess(
  points$y, as.matrix(points$x), as.matrix(grid$x), 1, rep(1, nrow(points)), rep(1, nrow(points)),
  0.75, 2, FALSE, FALSE, FALSE, "direct", 0.2, "gaussian", NULL, 1
)
cat(min(seconds), format(direct, digits = 10), sep = "\n")
