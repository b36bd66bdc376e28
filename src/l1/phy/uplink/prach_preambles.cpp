#include "l1/phy/uplink/prach_preambles.hpp"

#include <algorithm>
#include <cassert>

#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {
namespace {

// The even logical indices of Table 5.7.2-4. Each odd one is 839 less the one before it.
constexpr std::array<std::uint16_t, 419> long_roots = {
    129, 140, 120, 210, 168, 84,  105, 93,  70,  60,  2,   1,   56,  112, 148, 80,  42,  40,  35,  73,  146, 31,  28,
    30,  27,  29,  24,  48,  68,  74,  178, 136, 86,  78,  43,  39,  20,  21,  95,  202, 190, 181, 137, 125, 151, 217,
    128, 142, 122, 203, 118, 110, 89,  103, 61,  55,  15,  14,  12,  23,  34,  37,  46,  207, 179, 145, 130, 223, 228,
    227, 132, 133, 143, 135, 161, 201, 173, 106, 83,  91,  66,  53,  10,  9,   7,   8,   16,  47,  64,  57,  104, 101,
    108, 208, 184, 197, 191, 121, 141, 149, 216, 218, 152, 144, 134, 138, 199, 162, 176, 119, 158, 164, 174, 171, 170,
    87,  169, 88,  107, 81,  82,  100, 98,  71,  59,  65,  50,  49,  26,  17,  13,  6,   5,   33,  51,  75,  99,  96,
    97,  166, 172, 175, 187, 163, 185, 200, 114, 189, 115, 194, 195, 192, 182, 157, 156, 211, 154, 123, 139, 212, 153,
    213, 215, 150, 225, 224, 221, 220, 127, 147, 124, 193, 205, 206, 116, 160, 186, 167, 79,  85,  77,  92,  58,  62,
    69,  54,  36,  32,  25,  18,  11,  4,   3,   19,  22,  41,  38,  44,  52,  45,  63,  67,  72,  76,  94,  102, 90,
    109, 165, 111, 209, 204, 117, 188, 159, 198, 113, 183, 180, 177, 196, 155, 214, 126, 131, 219, 222, 226, 230, 232,
    262, 252, 418, 416, 413, 411, 376, 395, 283, 285, 379, 390, 363, 384, 388, 386, 361, 387, 360, 310, 354, 328, 315,
    337, 349, 335, 324, 323, 320, 334, 359, 295, 385, 292, 291, 381, 399, 380, 397, 369, 377, 410, 407, 281, 414, 247,
    277, 271, 272, 264, 259, 237, 239, 244, 243, 275, 278, 250, 246, 417, 248, 394, 393, 370, 365, 300, 299, 364, 362,
    298, 312, 313, 314, 353, 352, 343, 327, 350, 326, 319, 332, 333, 348, 347, 322, 330, 338, 341, 340, 342, 301, 366,
    401, 371, 408, 375, 249, 269, 238, 234, 257, 273, 255, 254, 245, 251, 412, 372, 282, 403, 396, 392, 391, 382, 389,
    294, 297, 311, 344, 345, 318, 331, 325, 321, 346, 339, 351, 306, 289, 400, 378, 374, 415, 270, 241, 231, 260, 268,
    276, 409, 398, 290, 304, 308, 358, 316, 293, 288, 284, 368, 253, 256, 263, 242, 274, 402, 383, 357, 329, 317, 307,
    286, 287, 266, 261, 236, 303, 356, 355, 405, 404, 406, 235, 267, 302, 309, 265, 233, 367, 296, 336, 305, 373, 280,
    279, 419, 240, 258, 229};

// Table 5.7.2-5 pairs its roots likewise, and counts up from 1.
int physical_root(int logical, int n_zc) {
  const int even = n_zc == 839 ? long_roots[logical / 2] : logical / 2 + 1;
  return logical % 2 == 0 ? even : n_zc - even;
}

std::vector<int> unrestricted_shifts(int n_zc, int n_cs) {
  std::vector<int> shifts(n_cs == 0 ? 1 : n_zc / n_cs);
  for (int v = 0; v < std::ssize(shifts); ++v) shifts[v] = v * n_cs;
  return shifts;
}

std::vector<int> restricted_shifts(int n_zc, int n_cs, int p) {
  const int d_u = std::min(p, n_zc - p);
  if (d_u < n_cs || 2 * d_u > n_zc - n_cs) return {};
  const bool low = 3 * d_u < n_zc;
  const int n_shift = (low ? d_u : n_zc - 2 * d_u) / n_cs;
  const int d_start = (low ? 2 * d_u : n_zc - 2 * d_u) + n_shift * n_cs;
  const int n_group = (low ? n_zc : d_u) / d_start;
  const int n_rest = low ? std::max((n_zc - 2 * d_u - n_group * d_start) / n_cs, 0)
                         : std::clamp((d_u - n_group * d_start) / n_cs, 0, n_shift);
  std::vector<int> shifts(n_shift * n_group + n_rest);
  for (int v = 0; v < std::ssize(shifts); ++v) shifts[v] = d_start * (v / n_shift) + v % n_shift * n_cs;
  return shifts;
}

}  // namespace

PrachPreambles::PrachPreambles(const CellConfig& config)
    : cell_(config.cell),
      format_(prach_formats[prach_format(config).value()]),
      unit_roots_(roots_of_unity(format_.n_zc)) {
  const int n_zc = format_.n_zc;
  const int n_cs = prach_cyclic_shift(config).value();
  for (int logical = config.prach.root_sequence, count = 0; count < preambles_per_cell; ++logical) {
    Root root{.u = physical_root(floor_mod(logical, n_zc - 1), n_zc), .inverse = 1, .first_index = count};
    while (root.inverse * root.u % n_zc != 1) ++root.inverse;
    root.shifts =
        config.prach.high_speed ? restricted_shifts(n_zc, n_cs, root.inverse) : unrestricted_shifts(n_zc, n_cs);
    root.shifts.resize(std::min<int>(std::ssize(root.shifts), preambles_per_cell - count));
    count += std::ssize(root.shifts);
    if (!root.shifts.empty()) roots_.push_back(std::move(root));
  }
}

// The DFT of a Zadoff-Chu sequence is X(k) = X(0) conj(x_u(k / u)), and a cyclic shift is a phase ramp.
void PrachPreambles::spectrum(int index, std::span<Sample> bins) const {
  assert(0 <= index && index < preambles_per_cell);
  const int n_zc = format_.n_zc;
  const Root& root = *(std::ranges::upper_bound(roots_, index, {}, &Root::first_index) - 1);
  const int c_v = root.shifts[index - root.first_index];
  const auto exponent = [&](int n) { return n * (n + 1) / 2 % n_zc * root.u; };
  Sample sum;
  for (int n = 0; n < n_zc; ++n) sum += std::conj(unit_roots_[exponent(n) % n_zc]);
  sum /= std::abs(sum);
  for (int k = 0; k < n_zc; ++k) bins[k] = sum * unit_roots_[(exponent(k * root.inverse % n_zc) + k * c_v) % n_zc];
}

int PrachPreambles::bin(Prb first_prb, int k) const {
  const int big_k = format_.period / 2048;
  const int k_0 = subcarriers_per_prb * first_prb.value - cell_.subcarriers() / 2;
  return floor_mod(k + format_.phi + big_k * k_0 + big_k / 2, samples(format_.period));
}

}  // namespace lte_relay::phy
