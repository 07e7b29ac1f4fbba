// Everything that is compiled once per target.
#include "lanes.inl"
// The rest builds on the lanes.
#include "butterflies.inl"
#include "integers.inl"
#include "kronecker.inl"
#include "pointwise.inl"
#include "terms.inl"
// Subset convolution builds on the cells.
#include "cells.inl"
#include "direct.inl"
#include "ranked.inl"
#include "survey.inl"
// These extend the ranked and the direct product.
#include "quotient.inl"
#include "tropical.inl"
