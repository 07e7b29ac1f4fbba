// Entry-by-entry loops. Included once per target.

template <class Ring, std::size_t Count = native_lanes<Ring>, class T = typename Ring::Scalar>
void scale(const Ring& ring, const T* source, T* target, std::size_t count, const T& factor) {
  using V = Vector<T, Count>;
  const Lanes<Ring, Count> lanes(ring);
  const std::size_t whole = count - count % Count;
  if constexpr (is_modular<Ring>) {
    const Modulus::Factor constant = ring.factor(factor);
    for (std::size_t i = 0; i < whole; i += Count) {
      store(target + i, lanes.times(load<V>(source + i), constant));
    }
  } else {
    const V constant = broadcast<V>(factor);
    for (std::size_t i = 0; i < whole; i += Count) {
      store(target + i, lanes.multiply(load<V>(source + i), constant));
    }
  }
  if constexpr (Count > 1)
    scale<Ring, 1>(ring, source + whole, target + whole, count - whole, factor);
}

/// target = source * factor + terms, on whole vectors of residues.
template <class Ring, class T = typename Ring::Scalar>
void scale_and_add(const Ring& ring, const T* source, Modulus::Factor factor, const T* terms,
                   T* target, std::size_t count) {
  using L = Lanes<Ring, native_lanes<Ring>>;
  using V = typename L::V;
  const L lanes(ring);
  for (std::size_t i = 0; i < count; i += L::count)
    store(target + i, lanes.add(lanes.times(load<V>(source + i), factor), load<V>(terms + i)));
}

template <class Ring, std::size_t Count = native_lanes<Ring>, class T = typename Ring::Scalar>
void multiply(const Ring& ring, const T* left, const T* right, T* target, std::size_t count) {
  using V = Vector<T, Count>;
  const Lanes<Ring, Count> lanes(ring);
  const std::size_t whole = count - count % Count;
  SETFOURIER_DETAIL_UNROLL_TWICE
  for (std::size_t i = 0; i < whole; i += Count) {
    store(target + i, lanes.multiply(load<V>(left + i), load<V>(right + i)));
  }
  if constexpr (Count > 1)
    multiply<Ring, 1>(ring, left + whole, right + whole, target + whole, count - whole);
}

/// The same for interleaved real and imaginary parts; `count` counts both.
template <class Ring, std::size_t Count = native_lanes<Ring>, class T = typename Ring::Scalar>
void multiply_complex(const Ring& ring, const T* left, const T* right, T* target,
                      std::size_t count) {
  using V = Vector<T, Count>;
  const Lanes<Ring, Count> lanes(ring);
  if constexpr (Count > 1) {
    const std::size_t whole = count - count % Count;
    for (std::size_t i = 0; i < whole; i += Count) {
      const V a = load<V>(left + i);
      const V b = load<V>(right + i);
      const V swapped = shuffle<Partner<1>>(a, a);
      const V direct = lanes.multiply(shuffle<Select<1>>(a, swapped), b);
      const V crossed = lanes.multiply(shuffle<Select<1>>(swapped, a), shuffle<Partner<1>>(b, b));
      store(target + i, shuffle<Select<1>>(direct - crossed, direct + crossed));
    }
    multiply_complex<Ring, 1>(ring, left + whole, right + whole, target + whole, count - whole);
  } else {
    for (std::size_t i = 0; i < count; i += 2) {
      const T real = lanes.multiply(left[i], right[i]) - lanes.multiply(left[i + 1], right[i + 1]);
      target[i + 1] = lanes.multiply(left[i], right[i + 1]) + lanes.multiply(left[i + 1], right[i]);
      target[i] = real;
    }
  }
}

template <class Ring, std::size_t Count = native_lanes<Ring>, class T = typename Ring::Scalar>
void divide(const Ring& ring, const T* divisor, const T* dividend, T* target, std::size_t count) {
  using V = Vector<T, Count>;
  const std::size_t whole = count - count % Count;
  for (std::size_t i = 0; i < whole; i += Count) {
    store(target + i, static_cast<V>(load<V>(dividend + i) / load<V>(divisor + i)));
  }
  if constexpr (Count > 1)
    divide<Ring, 1>(ring, divisor + whole, dividend + whole, target + whole, count - whole);
}
