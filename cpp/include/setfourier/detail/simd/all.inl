// Everything that is compiled once per target.
#include "lanes.inl"
// The rest builds on the lanes.
#include "butterflies.inl"
#include "integers.inl"
#include "pointwise.inl"
#include "ranked.inl"
#include "terms.inl"
// These build on the cells of ranked.inl.
#include "direct.inl"
#include "survey.inl"
