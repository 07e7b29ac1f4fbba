// Loops that widen, narrow, measure and reduce integers. A word holds a signed value.
// Included once per target.

/// Compilers vectorise a plain loop at -O2 if its length is fixed.
inline constexpr std::size_t fixed_run = 64;

template <class From, class To>
SETFOURIER_DETAIL_INLINE void convert_run(const From* __restrict source, To* __restrict target,
                                          std::size_t count, bool as_flags) {
  for (std::size_t i = 0; i < count; ++i)  // NOLINTNEXTLINE(*-signed-char-misuse): it is a number.
    target[i] = static_cast<To>(as_flags ? static_cast<From>(source[i] != 0) : source[i]);
}

template <class From, class To, bool AsFlags = false>
void convert(const void* data, To* target, std::size_t count) {
  const auto* source = static_cast<const From*>(data);
  for (; count >= fixed_run; count -= fixed_run, source += fixed_run, target += fixed_run)
    convert_run(source, target, fixed_run, AsFlags);
  convert_run(source, target, count, AsFlags);
}

template <class T>
void widen(Stored stored, const void* data, T* target, std::size_t count) {
  if (stored == Stored::flag) convert<std::uint8_t, T, true>(data, target, count);
  if (stored == Stored::int8) convert<std::int8_t>(data, target, count);
  if (stored == Stored::uint8) convert<std::uint8_t>(data, target, count);
  if (stored == Stored::int16) convert<std::int16_t>(data, target, count);
  if (stored == Stored::uint16) convert<std::uint16_t>(data, target, count);
  if (stored == Stored::int32) convert<std::int32_t>(data, target, count);
  if (stored == Stored::uint32) convert<std::uint32_t>(data, target, count);
  if (stored == Stored::int64) convert<std::int64_t>(data, target, count);
}

template <class Word, class V>
SETFOURIER_DETAIL_INLINE Word bits_in_any_lane(V words) {
  Word lanes[sizeof(V) / sizeof(Word)];
  store(lanes, words);
  Word bits = 0;
  for (const Word lane : lanes) bits |= lane;
  return bits;
}

/// Calls step(vector) on whole vectors, or returns 0 if there are too few. Those at either end
/// overlap the others, which are aligned. Returns the bits in any of its results.
template <class Word, std::size_t Count, class Step>
SETFOURIER_DETAIL_INLINE Word bits_in_any(const Word* source, std::size_t count, const Step& step) {
  using V = Vector<Word, Count>;
  if (count < Count) {
    Word bits = 0;
    for (std::size_t i = 0; i < count; ++i) bits |= step(source[i]);
    return bits;
  }
  V bits = step(load<V>(source)) | step(load<V>(source + count - Count));
  std::size_t at = (0 - reinterpret_cast<std::uintptr_t>(source) / sizeof(Word)) % Count;
  for (; at + 4 * Count <= count; at += 4 * Count) {
    bits |= (step(load<V>(source + at)) | step(load<V>(source + at + Count))) |
            (step(load<V>(source + at + 2 * Count)) | step(load<V>(source + at + 3 * Count)));
  }
  for (; at + Count <= count; at += Count) bits |= step(load<V>(source + at));
  return bits_in_any_lane<Word>(bits);
}

/// The highest bit that differs from its lower neighbour lies just above a word's magnitude.
struct BitChanges {
  template <class V>
  SETFOURIER_DETAIL_INLINE V operator()(V word) const {
    return word ^ (word + word);
  }
};

/// Has the sign bit for a word that is negative, or above `most`.
template <class Word>
struct Outside {
  template <class V>
  SETFOURIER_DETAIL_INLINE V operator()(V word) const {
    return word | (most - word);
  }
  Word most;
};

/// A word with at least as many significant bits as any word's magnitude.
template <class Word>
Word magnitude(const Word* source, std::size_t count) {
  return bits_in_any<Word, native_lanes<Plain<Word>>>(source, count, BitChanges{});
}

template <class Word>
bool all_below(std::uint64_t bound, const Word* source, std::size_t count) {
  const Outside<Word> outside{static_cast<Word>(bound - 1)};
  return bits_in_any<Word, native_lanes<Plain<Word>>>(source, count, outside) >> sign_bit<Word> ==
         0;
}

/// Adds the two halves of the words apart, which is exact for fewer than 2^32 of them.
template <class Word, std::size_t Count = native_lanes<Plain<Word>>>
double sum_of_magnitudes(const Word* source, std::size_t count) {
  using V = Vector<Word, Count>;
  using Sums = Vector<std::uint64_t, Count == 1 ? 1 : sizeof(V) / 8>;
  const std::size_t whole = count - count % Count;
  Sums lows{};
  Sums highs{};
  for (std::size_t i = 0; i < whole; i += Count) {
    const V word = load<V>(source + i);
    const V negative = word >> sign_bit<Word>;
    const V size = (word ^ (V{} - negative)) + negative;
    lows += Sums(size) & 0xffffffffU;
    highs += Sums(size) >> 32U;
  }
  std::uint64_t halves[2][sizeof(Sums) / 8];
  store(halves[0], lows);
  store(halves[1], highs);
  double sum = 0;
  for (std::size_t i = 0; i < sizeof(Sums) / 8; ++i) {
    sum += static_cast<double>(halves[0][i]) +
           static_cast<double>(halves[1][i]) * (sizeof(Word) == 8 ? 0x1p32 : 1);
  }
  if constexpr (Count > 1) sum += sum_of_magnitudes<Word, 1>(source + whole, count - whole);
  return sum;
}

/// Brings words into [0, modulus).
template <class Word, std::size_t Count = native_lanes<Plain<Word>>>
void reduce(const Residues<Word>& ring, const Word* source, Word* target, std::size_t count) {
  using V = Vector<Word, Count>;
  const Lanes<Residues<Word>, Count> lanes(ring);
  const std::size_t whole = count - count % Count;
  const std::uint64_t half = ring.two_to_32.value;
  const V wrap =
      broadcast<V>(static_cast<Word>(sizeof(Word) == 8 ? half * half % ring.modulus : half));
  for (std::size_t i = 0; i < whole; i += Count) {
    const V word = load<V>(source + i);
    store(target + i, lanes.subtract(lanes.reduce(word), (V{} - (word >> sign_bit<Word>)) & wrap));
  }
  if constexpr (Count > 1) reduce<Word, 1>(ring, source + whole, target + whole, count - whole);
}

/// Divides multiples of 2^bits by that.
template <class Word, std::size_t Count = native_lanes<Plain<Word>>>
void shift_right(Word* words, std::size_t count, unsigned bits) {
  using V = Vector<std::make_signed_t<Word>, Count>;
  const std::size_t whole = count - count % Count;
  for (std::size_t i = 0; i < whole; i += Count) store(words + i, load<V>(words + i) >> bits);
  if constexpr (Count > 1) shift_right<Word, 1>(words + whole, count - whole, bits);
}
