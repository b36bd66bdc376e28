#include "l3/security/snow3g.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "l3/security/big_endian.hpp"

namespace lte_relay::security {
namespace {

using Word = std::uint32_t;
using Table = std::array<Word, 256>;

// The three fields GF(2^8) in use, each by its polynomial without the x^8.
constexpr Byte rijndael_field = 0x1b;
constexpr Byte dickson_field = 0x69;
constexpr Byte lfsr_field = 0xa9;

// MULx.
constexpr Byte times_x(Byte value, Byte field) { return static_cast<Byte>(value << 1 ^ (value >> 7) * field); }

constexpr Byte product(Byte a, Byte b, Byte field) {
  Byte sum = 0;
  for (; b != 0; b >>= 1, a = times_x(a, field)) sum ^= (b & 1) * a;
  return sum;
}

constexpr Byte power(Byte base, int exponent, Byte field) {
  Byte result = 1;
  for (; exponent != 0; exponent >>= 1, base = product(base, base, field)) {
    if ((exponent & 1) != 0) result = product(result, base, field);
  }
  return result;
}

// S_R, the S-box of AES: the inverse, then an affine map.
constexpr Byte s_r(Byte x) {
  const Byte inverse = power(x, 254, rijndael_field);
  return inverse ^ std::rotl(inverse, 1) ^ std::rotl(inverse, 2) ^ std::rotl(inverse, 3) ^ std::rotl(inverse, 4) ^ 0x63;
}

// S_Q: the Dickson polynomial g_49, plus a constant.
constexpr Byte s_q(Byte x) {
  Byte sum = 0x25;
  for (const int exponent : {1, 9, 13, 15, 33, 41, 45, 47, 49}) sum ^= power(x, exponent, dickson_field);
  return sum;
}

// What the highest byte of a word adds to S1 or S2. The other bytes add rotations of it.
Table substitution_table(Byte (*s_box)(Byte), Byte field) {
  Table table{};
  for (int x = 0; x < 256; ++x) {
    const Word s = s_box(x);
    const Word doubled = times_x(s, field);
    table[x] = doubled << 24 | (doubled ^ s) << 16 | s << 8 | s;
  }
  return table;
}

// MUL_alpha or DIV_alpha: a byte times four powers of x.
Table alpha_table(const std::array<int, 4>& exponents) {
  Table table{};
  for (const int exponent : exponents) {
    const Byte factor = power(2, exponent, lfsr_field);
    for (int c = 0; c < 256; ++c) table[c] = table[c] << 8 | product(c, factor, lfsr_field);
  }
  return table;
}

struct Tables {
  Table s1 = substitution_table(s_r, rijndael_field);
  Table s2 = substitution_table(s_q, dickson_field);
  Table mul_alpha = alpha_table({23, 245, 48, 239});
  Table div_alpha = alpha_table({16, 39, 6, 64});
};

const Tables& tables() {
  static const Tables made;
  return made;
}

Word substitute(const Table& table, Word w) {
  return table[w >> 24] ^ std::rotr(table[w >> 16 & 0xff], 8) ^ std::rotr(table[w >> 8 & 0xff], 16) ^
         std::rotr(table[w & 0xff], 24);
}

/// The keystream generator. It runs 16 clocks at a time, one turn of its shift register, so that no word is moved.
class Generator {
 public:
  static constexpr int stages = 16;
  using Words = std::array<Word, stages>;

  /// `iv` is IV_0 to IV_3.
  Generator(const Key128& key, const std::array<Word, 4>& iv) {
    for (int i = 0; i < 4; ++i) {
      const auto k = static_cast<Word>(from_big_endian(key.reveal().subspan(12 - 4 * i, 4)));
      s_[i] = s_[8 + i] = ~k;
      s_[4 + i] = s_[12 + i] = k;
    }
    s_[15] ^= iv[0];
    s_[12] ^= iv[1];
    s_[10] ^= iv[2];
    s_[9] ^= iv[3];
    turn<true>();
    turn<true>();
    clock<false>(0);  // The first word is discarded.
    std::rotate(s_.begin(), s_.begin() + 1, s_.end());
  }

  Words next() { return turn<false>(); }

 private:
  template <bool Initialising>
  Words turn() {
    Words z;
#pragma GCC unroll 16
    for (int i = 0; i < stages; ++i) z[i] = clock<Initialising>(i);
    return z;
  }

  // Clocks the FSM and the LFSR, whose s_0 is at `first`.
  template <bool Initialising>
  [[gnu::always_inline]] Word clock(int first) {
    const auto s = [&](int i) { return s_[(first + i) % stages]; };
    const Word f = (s(15) + r1_) ^ r2_;
    const Word r = r2_ + (r3_ ^ s(5));
    r3_ = substitute(tables_.s2, r2_);
    r2_ = substitute(tables_.s1, r1_);
    r1_ = r;
    const Word v = s(0) << 8 ^ tables_.mul_alpha[s(0) >> 24] ^ s(2) ^ s(11) >> 8 ^ tables_.div_alpha[s(11) & 0xff];
    return f ^ std::exchange(s_[first], Initialising ? v ^ f : v);
  }

  const Tables& tables_ = tables();
  Words s_{};
  Word r1_ = 0;
  Word r2_ = 0;
  Word r3_ = 0;
};

/// MUL64 by one factor, from a table of its products with each hexadecimal digit in each place.
class Multiplier {
 public:
  explicit Multiplier(std::uint64_t factor) {
    constexpr std::uint64_t field = 0x1b;  // x^64 + x^4 + x^3 + x + 1.
    for (auto& place : products_) {
      place[0] = 0;
      for (int bit = 1; bit < 16; bit *= 2, factor = factor << 1 ^ (factor >> 63) * field) {
        for (int lower = 0; lower < bit; ++lower) place[bit + lower] = place[lower] ^ factor;
      }
    }
  }

  std::uint64_t operator()(std::uint64_t value) const {
    std::uint64_t sum = 0;
#pragma GCC unroll 16
    for (int place = 0; place < 16; ++place) sum ^= products_[place][value >> 4 * place & 0xf];
    return sum;
  }

 private:
  std::array<std::array<std::uint64_t, 16>, 16> products_;
};

}  // namespace

void snow3g_cipher(const Key128& key, PacketId id, std::span<Byte> data) {
  const Word bearer_and_direction = static_cast<Word>(id.bearer) << 27 | static_cast<Word>(id.direction) << 26;
  Generator generator(key, {bearer_and_direction, id.count, bearer_and_direction, id.count});
  while (!data.empty()) {
    const Generator::Words z = generator.next();
    const std::size_t size = std::min(data.size(), sizeof z);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) data[i] ^= z[i / 4] >> (24 - 8 * (i % 4));
    data = data.subspan(size);
  }
}

Mac snow3g_mac(const Key128& key, PacketId id, std::span<const Byte> message) {
  const Word fresh = static_cast<Word>(id.bearer) << 27;
  const auto direction = static_cast<Word>(id.direction);
  const auto z = Generator(key, {fresh ^ direction << 15, id.count ^ direction << 31, fresh, id.count}).next();
  const Multiplier times_p(std::uint64_t{z[0]} << 32 | z[1]);
  const Multiplier times_q(std::uint64_t{z[2]} << 32 | z[3]);

  const std::uint64_t length_bits = 8 * message.size();
  std::uint64_t eval = 0;
  for (; message.size() >= 8; message = message.subspan(8)) eval = times_p(eval ^ from_big_endian(message.first(8)));
  if (!message.empty()) eval = times_p(eval ^ from_big_endian(message) << 8 * (8 - message.size()));
  return to_big_endian<4>(times_q(eval ^ length_bits) >> 32 ^ z[4]);
}

}  // namespace lte_relay::security
