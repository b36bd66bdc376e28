#include "l1/procedures/allocation.hpp"

#include <algorithm>
#include <bit>

namespace lte_relay::procedures {
namespace {

// TS 36.211 Table 6.2.3.2-1.
int gap(int prb, AllocationType type) {
  if (type == AllocationType::distributed_gap2) return prb <= 63 ? 9 : 16;
  if (prb <= 10) return (prb + 1) / 2;
  return prb == 11 ? 4 : prb <= 19 ? 8 : prb <= 26 ? 12 : prb <= 44 ? 18 : prb <= 63 ? 27 : prb <= 79 ? 32 : 48;
}

int subset_field_size(int prb) { return std::bit_width(static_cast<unsigned>(group_size(prb) - 1)); }

int bitmap_size(int prb, AllocationType type) {
  return type == AllocationType::type0 ? group_count(prb) : group_count(prb) - subset_field_size(prb) - 1;
}

// The VRB of bit i of a type 1 bitmap (7.1.6.2).
int type1_vrb(int prb, int subset, bool shift, int i) {
  const int p = group_size(prb);
  if (shift) {
    const int last_subset = (prb - 1) / p % p;
    const int in_last_round = subset < last_subset ? p : subset == last_subset ? (prb - 1) % p + 1 : 0;
    i += (prb - 1) / (p * p) * p + in_last_round - bitmap_size(prb, AllocationType::type1);
  }
  return i / p * p * p + subset * p + i % p;
}

bool has_bit(std::uint32_t bitmap, int i) { return (bitmap >> i & 1) != 0; }

std::uint32_t low_bits(std::uint32_t value, int count) { return value & ((1U << count) - 1); }

std::uint32_t reversed(std::uint32_t bitmap, int size) {
  std::uint32_t result = 0;
  for (int i = 0; i < size; ++i) result = result << 1 | (bitmap >> i & 1);
  return result;
}

// The bits of `allocation` whose blocks begin in `prbs`, if they name exactly `prbs`.
std::optional<Allocation> fill_bitmap(int prb, Allocation allocation, const PrbSet& prbs) {
  for (int i = 0; i < bitmap_size(prb, allocation.type); ++i) {
    const int first = allocation.type == AllocationType::type0 ? i * group_size(prb)
                                                               : type1_vrb(prb, allocation.subset, allocation.shift, i);
    if (prbs[first]) allocation.bitmap |= 1U << i;
  }
  if (!is_valid(prb, allocation) || allocated_prbs(prb, allocation)[0] != prbs) return std::nullopt;
  return allocation;
}

}  // namespace

PrbSet group_prbs(int prb, int group) { return allocated_prbs(prb, Allocation::groups(1U << group))[0]; }

int vrb_count(int prb, AllocationType type) {
  const int n_gap = gap(prb, type);
  if (type == AllocationType::distributed_gap1) return 2 * std::min(n_gap, prb - n_gap);
  if (type == AllocationType::distributed_gap2) return prb < 50 ? 0 : prb / (2 * n_gap) * 2 * n_gap;
  return prb;
}

Prb to_prb(int prb, AllocationType type, Vrb vrb, Slot slot) {
  if (type < AllocationType::distributed_gap1) return {vrb.value};
  const int n_gap = gap(prb, type);
  const int unit = type == AllocationType::distributed_gap1 ? vrb_count(prb, type) : 2 * n_gap;
  const int p = group_size(prb);
  const int n_row = (unit + 4 * p - 1) / (4 * p) * p;
  const int n_null = 4 * n_row - unit;
  const int n = vrb.value % unit;

  // The interleaver is written by rows of four and read by columns. Its last rows have nulls in columns 1 and 3.
  int place = n_row * (n % 4) + n / 4 - (n % 4 >= 2 ? n_null / 2 : 0);
  if (n >= unit - n_null) place = 2 * n_row * (n % 2) + n / 2 - n_row + (n % 2 == 0 ? n_null / 2 : 0);
  if (slot == Slot::second) place = (place + unit / 2) % unit;
  place += vrb.value - n;
  return {place < unit / 2 ? place : place + n_gap - unit / 2};
}

bool is_valid(int prb, const Allocation& allocation) {
  if (allocation.is_type2()) {
    return allocation.start >= 0 && allocation.length > 0 &&
           allocation.start + allocation.length <= vrb_count(prb, allocation.type);
  }
  if (allocation.type == AllocationType::type1 &&
      (prb <= 10 || allocation.subset < 0 || allocation.subset >= group_size(prb))) {
    return false;
  }
  return allocation.bitmap != 0 && allocation.bitmap >> bitmap_size(prb, allocation.type) == 0;
}

VrbList allocated_vrbs(int prb, const Allocation& allocation) {
  VrbList vrbs;
  if (allocation.is_type2()) {
    for (int i = 0; i < allocation.length; ++i) vrbs.push_back({allocation.start + i});
  } else if (allocation.type == AllocationType::type0) {
    for (int vrb = 0; vrb < prb; ++vrb) {
      if (has_bit(allocation.bitmap, vrb / group_size(prb))) vrbs.push_back({vrb});
    }
  } else {
    for (int i = 0; i < bitmap_size(prb, allocation.type); ++i) {
      if (has_bit(allocation.bitmap, i)) vrbs.push_back({type1_vrb(prb, allocation.subset, allocation.shift, i)});
    }
  }
  return vrbs;
}

SlotPrbs allocated_prbs(int prb, const Allocation& allocation) {
  // The two usual types go by whole runs, as a scheduler asks for them many times in a subframe.
  const auto run = [](int first, int count) { return ~PrbSet() >> (PrbSet().size() - count) << first; };
  if (allocation.type == AllocationType::localized) {
    const PrbSet both = run(allocation.start, allocation.length);
    return {both, both};
  }
  if (allocation.type == AllocationType::type0) {
    PrbSet both;
    for (auto groups = allocation.bitmap; groups != 0; groups &= groups - 1) {
      both |= run(std::countr_zero(groups) * group_size(prb), group_size(prb));
    }
    both &= run(0, prb);
    return {both, both};
  }
  SlotPrbs prbs;
  for (const Vrb vrb : allocated_vrbs(prb, allocation)) {
    prbs[0][to_prb(prb, allocation.type, vrb, Slot::first).value] = true;
    prbs[1][to_prb(prb, allocation.type, vrb, Slot::second).value] = true;
  }
  return prbs;
}

std::optional<Allocation> find_allocation(int prb, AllocationType type, const PrbSet& prbs) {
  int first = 0;
  while (first < prb && !prbs[first]) ++first;
  if (type == AllocationType::type0) return fill_bitmap(prb, {.type = type}, prbs);
  if (type == AllocationType::type1) {
    if (prb <= 10) return std::nullopt;
    const int subset = first / group_size(prb) % group_size(prb);
    const auto unshifted = fill_bitmap(prb, {.type = type, .subset = subset}, prbs);
    return unshifted ? unshifted : fill_bitmap(prb, {.type = type, .subset = subset, .shift = true}, prbs);
  }
  const auto run = Allocation::contiguous(first, static_cast<int>(prbs.count()));
  if (type != run.type || !is_valid(prb, run) || allocated_prbs(prb, run)[0] != prbs) return std::nullopt;
  return run;
}

int to_riv(int blocks, int start, int length) {
  if (length - 1 <= blocks / 2) return blocks * (length - 1) + start;
  return blocks * (blocks - length + 1) + (blocks - 1 - start);
}

std::optional<Allocation> from_riv(int blocks, int riv) {
  if (riv < 0 || riv >= blocks * (blocks + 1) / 2) return std::nullopt;
  const int start = riv % blocks;
  const int length = riv / blocks + 1;
  if (start + length <= blocks) return Allocation::contiguous(start, length);
  return Allocation::contiguous(blocks - 1 - start, blocks - length + 2);
}

int assignment_size(int prb, AllocationType type) {
  if (type < AllocationType::localized) return group_count(prb);
  return std::bit_width(static_cast<unsigned>(prb * (prb + 1) / 2 - 1));
}

std::uint32_t to_assignment(int prb, const Allocation& allocation) {
  if (allocation.is_type2()) {
    const std::uint32_t gap_bit = allocation.type == AllocationType::distributed_gap2 ? 1 : 0;
    return gap_bit << (assignment_size(prb, allocation.type) - 1) | to_riv(prb, allocation.start, allocation.length);
  }
  const int size = bitmap_size(prb, allocation.type);
  const int header = allocation.type == AllocationType::type1 ? 2 * allocation.subset + (allocation.shift ? 1 : 0) : 0;
  return header << size | reversed(allocation.bitmap, size);
}

std::optional<Allocation> from_assignment(int prb, AllocationType type, std::uint32_t field) {
  Allocation allocation{.type = type};
  if (allocation.is_distributed()) {
    const int riv_size = assignment_size(prb, type) - (prb >= 50 ? 1 : 0);
    allocation.type = has_bit(field, riv_size) ? AllocationType::distributed_gap2 : AllocationType::distributed_gap1;
    field = low_bits(field, riv_size);
  }
  if (allocation.is_type2()) {
    const auto run = from_riv(prb, static_cast<int>(field));
    if (!run) return std::nullopt;
    allocation.start = run->start;
    allocation.length = run->length;
  } else {
    const int size = bitmap_size(prb, type);
    allocation.bitmap = reversed(field, size);
    allocation.shift = has_bit(field, size);
    allocation.subset = static_cast<int>(field >> (size + 1));
  }
  return is_valid(prb, allocation) ? std::optional(allocation) : std::nullopt;
}

}  // namespace lte_relay::procedures
