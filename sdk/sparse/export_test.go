package sparse

// Order is the fill-reducing order, for its benchmark.
var Order = minimumDegree
