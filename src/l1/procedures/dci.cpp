#include "l1/procedures/dci.hpp"

#include <algorithm>
#include <bit>
#include <cassert>

#include "l1/procedures/dci_fields.hpp"

namespace lte_relay::procedures {
namespace {

// A DCI with its allocation in the form that is sent.
struct Fields {
  Dci dci;
  bool not_format0 = true;
  bool second_type = false;  // Type 1 and not 0, distributed and not localized, or in format 1C the second gap.
  std::uint32_t assignment = 0;
};

// N_RB^step of TS 36.213 Table 7.1.6.3-1.
int format_1c_step(int prb) { return prb < 50 ? 2 : 4; }

// N_UL_hop of TS 36.213 Table 8.4-1.
int hopping_field_size(int prb) { return prb < 50 ? 1 : 2; }

int riv_size(int blocks) { return assignment_size(blocks, AllocationType::localized); }

bool has_bitmap(DciFormat format) { return format == DciFormat::f1 || has_two_blocks(format); }

// The layouts call `field(name, value, size)` for each field in the order sent, and so serve to size, pack, unpack and
// list the fields.

template <typename Visitor>
void format0_layout(const Cell& cell, DciOptions options, Fields& fields, Visitor& field) {
  Dci& dci = fields.dci;
  field("format_flag", fields.not_format0, 1);
  field("hopping", dci.hopping, 1);
  const int hopping_size = dci.hopping ? hopping_field_size(cell.prb) : 0;
  field("hopping_bits", dci.hopping_bits, hopping_size);
  field("resource_assignment", fields.assignment, riv_size(cell.prb) - hopping_size);
  field("mcs", dci.blocks[0].mcs, 5);
  field("ndi", dci.blocks[0].ndi, 1);
  field("tpc", dci.tpc, 2);
  field("cyclic_shift", dci.cyclic_shift, 3);
  if (cell.is_tdd() && cell.tdd.uplink_downlink == 0) field("uplink_index", dci.uplink_index, 2);
  if (cell.is_tdd() && cell.tdd.uplink_downlink != 0) field("dai", dci.dai, 2);
  field("csi_request", dci.csi_request, options.two_bit_csi_request ? 2 : 1);
  if (options.srs_request) field("srs_request", dci.srs_request, 1);
  field("allocation_type", dci.multi_cluster, 1);
}

template <typename Visitor>
void format1c_layout(const Cell& cell, Fields& fields, Visitor& field) {
  if (cell.prb >= 50) field("gap", fields.second_type, 1);
  field("resource_assignment", fields.assignment,
        riv_size(vrb_count(cell.prb, AllocationType::distributed_gap1) / format_1c_step(cell.prb)));
  field("tbs_index", fields.dci.blocks[0].mcs, 5);
}

template <typename Visitor>
void one_block_layout(const Cell& cell, DciOptions options, Fields& fields, Visitor& field) {
  Dci& dci = fields.dci;
  if (dci.format == DciFormat::f1a) field("format_flag", fields.not_format0, 1);
  if (dci.format != DciFormat::f1) field("distributed", fields.second_type, 1);
  if (dci.format == DciFormat::f1 && cell.prb > 10) field("allocation_type", fields.second_type, 1);
  field("resource_assignment", fields.assignment,
        dci.format == DciFormat::f1 ? group_count(cell.prb) : riv_size(cell.prb));
  if (dci.format == DciFormat::f1a && !fields.second_type && std::countr_one(fields.assignment) == riv_size(cell.prb)) {
    if (!dci.order) dci.order.emplace();
    field("preamble", dci.order->preamble, 6);
    field("prach_mask", dci.order->prach_mask, 4);
    return;
  }
  field("mcs", dci.blocks[0].mcs, 5);
  field("harq_process", dci.harq_process, cell.is_tdd() ? 4 : 3);
  field("ndi", dci.blocks[0].ndi, 1);
  field("rv", dci.blocks[0].redundancy_version, 2);
  field("tpc", dci.tpc, 2);
  if (cell.is_tdd()) field("dai", dci.dai, 2);
  if (dci.format == DciFormat::f1a && options.srs_request) field("srs_request", dci.srs_request, 1);
  if (dci.format == DciFormat::f1b || dci.format == DciFormat::f1d) {
    field("precoding", dci.precoding, cell.ports == 4 ? 4 : 2);
    if (dci.format == DciFormat::f1b) field("pmi_confirmation", dci.pmi_confirmation, 1);
    if (dci.format == DciFormat::f1d) field("power_offset", dci.full_power, 1);
  }
}

template <typename Visitor>
void two_block_layout(const Cell& cell, DciOptions options, Fields& fields, Visitor& field) {
  Dci& dci = fields.dci;
  if (cell.prb > 10) field("allocation_type", fields.second_type, 1);
  field("resource_assignment", fields.assignment, group_count(cell.prb));
  field("tpc", dci.tpc, 2);
  if (cell.is_tdd()) field("dai", dci.dai, 2);
  field("harq_process", dci.harq_process, cell.is_tdd() ? 4 : 3);
  if (dci.format <= DciFormat::f2a) field("swap", dci.swap, 1);
  if (dci.format == DciFormat::f2b) field("scrambling_identity", dci.scrambling_identity, 1);
  if (dci.format == DciFormat::f2c) field("ports_and_layers", dci.precoding, 3);
  if (dci.format >= DciFormat::f2b && cell.is_tdd() && options.srs_request) field("srs_request", dci.srs_request, 1);
  for (const int tb : {0, 1}) {
    field(tb == 0 ? "tb0_mcs" : "tb1_mcs", dci.blocks[tb].mcs, 5);
    field(tb == 0 ? "tb0_ndi" : "tb1_ndi", dci.blocks[tb].ndi, 1);
    field(tb == 0 ? "tb0_rv" : "tb1_rv", dci.blocks[tb].redundancy_version, 2);
  }
  if (dci.format == DciFormat::f2) field("precoding", dci.precoding, cell.ports == 4 ? 6 : 3);
  if (dci.format == DciFormat::f2a && cell.ports == 4) field("precoding", dci.precoding, 2);
}

template <typename Visitor>
void layout(const Cell& cell, DciOptions options, Fields& fields, Visitor field) {
  const DciFormat format = fields.dci.format;
  if (format == DciFormat::f0) return format0_layout(cell, options, fields, field);
  if (format == DciFormat::f1c) return format1c_layout(cell, fields, field);
  if (has_two_blocks(format)) return two_block_layout(cell, options, fields, field);
  one_block_layout(cell, options, fields, field);
}

int unpadded_size(const Cell& cell, DciFormat format, DciOptions options) {
  Fields fields{.dci = {.format = format}};
  int total = 0;
  layout(cell, options, fields, [&](const char* /*name*/, const auto& /*value*/, int size) { total += size; });
  return total;
}

std::uint32_t take_field(std::span<const Bit>& bits, int size) {
  std::uint32_t value = 0;
  for (const Bit bit : bits.first(size)) value = value << 1 | bit;
  bits = bits.subspan(size);
  return value;
}

// Table 5.3.3.1.2-1.
bool is_ambiguous(int size) {
  constexpr std::array<int, 10> sizes = {12, 14, 16, 20, 24, 26, 32, 40, 44, 56};
  return std::ranges::binary_search(sizes, size);
}

// Format 1A for a common RNTI keeps the whole field for the RIV, and has the gap in place of the NDI.
bool has_gap_as_ndi(const Dci& dci, Rnti rnti) { return dci.format == DciFormat::f1a && is_common(rnti); }

Fields to_fields(const Cell& cell, const Dci& dci, Rnti rnti) {
  Fields fields{.dci = dci, .not_format0 = !dci.is_grant()};
  const Allocation& allocation = dci.allocation;
  const bool second_gap = allocation.type == AllocationType::distributed_gap2;
  if (dci.order) {
    fields.assignment = (1U << riv_size(cell.prb)) - 1;
  } else if (dci.format == DciFormat::f1c) {
    const int step = format_1c_step(cell.prb);
    fields.second_type = second_gap;
    fields.assignment =
        to_riv(vrb_count(cell.prb, allocation.type) / step, allocation.start / step, allocation.length / step);
  } else if (has_gap_as_ndi(dci, rnti) && allocation.is_distributed()) {
    fields.second_type = true;
    fields.assignment = to_riv(cell.prb, allocation.start, allocation.length);
    if (cell.prb >= 50) fields.dci.blocks[0].ndi = second_gap;
  } else {
    fields.second_type = allocation.type == AllocationType::type1 || allocation.is_distributed();
    fields.assignment = to_assignment(cell.prb, allocation);
  }
  return fields;
}

std::optional<Allocation> distributed_run(int prb, bool second_gap, int blocks, int step, std::uint32_t riv) {
  auto run = from_riv(blocks, static_cast<int>(riv));
  if (!run) return std::nullopt;
  run->type = second_gap ? AllocationType::distributed_gap2 : AllocationType::distributed_gap1;
  run->start *= step;
  run->length *= step;
  return is_valid(prb, *run) ? run : std::nullopt;
}

std::optional<Allocation> allocation_of(const Cell& cell, const Fields& fields, Rnti rnti) {
  using enum AllocationType;
  const Dci& dci = fields.dci;
  if (dci.format == DciFormat::f1c) {
    const int step = format_1c_step(cell.prb);
    const int blocks = vrb_count(cell.prb, fields.second_type ? distributed_gap2 : distributed_gap1) / step;
    return distributed_run(cell.prb, fields.second_type, blocks, step, fields.assignment);
  }
  if (has_gap_as_ndi(dci, rnti) && fields.second_type) {
    return distributed_run(cell.prb, cell.prb >= 50 && dci.blocks[0].ndi, cell.prb, 1, fields.assignment);
  }
  if (has_bitmap(dci.format)) return from_assignment(cell.prb, fields.second_type ? type1 : type0, fields.assignment);
  return from_assignment(cell.prb, fields.second_type ? distributed_gap1 : localized, fields.assignment);
}

}  // namespace

std::string_view name(DciFormat format) {
  constexpr std::array<std::string_view, 12> names = {"0", "1",  "1A", "1B", "1C", "1D",
                                                      "2", "2A", "2B", "2C", "3",  "3A"};
  return names[static_cast<int>(format)];
}

DciFormat format_of_mode(int transmission_mode) {
  using enum DciFormat;
  constexpr std::array<DciFormat, 9> formats = {f1, f1, f2a, f2, f1d, f1b, f1, f2b, f2c};
  return formats[transmission_mode - 1];
}

int dci_size(const Cell& cell, DciFormat format, DciOptions options) {
  if (format == DciFormat::f1c) return unpadded_size(cell, format, options);
  if (has_two_blocks(format)) {
    const int size = unpadded_size(cell, format, options);
    return is_ambiguous(size) ? size + 1 : size;
  }
  int compact = std::max(unpadded_size(cell, DciFormat::f0, options), unpadded_size(cell, DciFormat::f1a, options));
  if (is_ambiguous(compact)) ++compact;
  if (format == DciFormat::f0 || format == DciFormat::f1a) return compact;
  int size = unpadded_size(cell, format, options);
  while (size == compact || is_ambiguous(size)) ++size;
  return size;
}

bool can_signal(const Cell& cell, const Dci& dci, Rnti rnti) {
  if (dci.order) return dci.format == DciFormat::f1a && !is_common(rnti);
  const Allocation& allocation = dci.allocation;
  if (!is_valid(cell.prb, allocation) || has_bitmap(dci.format) == allocation.is_type2()) return false;
  if (dci.format == DciFormat::f0) {
    const int size = riv_size(cell.prb) - (dci.hopping ? hopping_field_size(cell.prb) : 0);
    return !allocation.is_distributed() && to_assignment(cell.prb, allocation) >> size == 0;
  }
  if (dci.format == DciFormat::f1c) {
    const int step = format_1c_step(cell.prb);
    return allocation.is_distributed() && allocation.start % step == 0 && allocation.length % step == 0;
  }
  // TS 36.213 7.1.6.3 limits what shares its field with the gap bit.
  return !allocation.is_distributed() || cell.prb < 50 || has_gap_as_ndi(dci, rnti) || allocation.length <= 16;
}

DciBits pack_dci(const Cell& cell, const Dci& dci, Rnti rnti, DciOptions options) {
  assert(can_signal(cell, dci, rnti));
  Fields fields = to_fields(cell, dci, rnti);
  DciBits bits;
  layout(cell, options, fields, [&](const char* /*name*/, auto value, int size) {
    for (int i = size - 1; i >= 0; --i) bits.push_back(static_cast<std::uint32_t>(value) >> i & 1);
  });
  bits.resize(dci_size(cell, dci.format, options), 0);
  return bits;
}

std::vector<DciField> dci_fields(const Cell& cell, DciFormat format, std::span<const Bit> bits, DciOptions options) {
  Fields fields{.dci = {.format = format}};
  std::vector<DciField> named;
  layout(cell, options, fields, [&]<typename T>(const char* name, T& value, int size) {
    value = static_cast<T>(take_field(bits, size));
    if (size > 0) named.push_back({name, static_cast<int>(value)});
  });
  return named;
}

std::optional<Dci> unpack_dci(const Cell& cell, DciFormat format, std::span<const Bit> bits, Rnti rnti,
                              DciOptions options) {
  if (std::ssize(bits) != dci_size(cell, format, options)) return std::nullopt;
  if (format == DciFormat::f0 || format == DciFormat::f1a) format = bits[0] == 0 ? DciFormat::f0 : DciFormat::f1a;
  if (is_common(rnti) ? format != DciFormat::f1a && format != DciFormat::f1c : format == DciFormat::f1c) {
    return std::nullopt;
  }

  Fields fields{.dci = {.format = format}};
  layout(cell, options, fields,
         [&]<typename T>(const char* /*name*/, T& value, int size) { value = static_cast<T>(take_field(bits, size)); });
  const bool padded_with_zeros = std::ranges::count(bits, 0) == std::ssize(bits);
  if (!padded_with_zeros) return std::nullopt;

  Dci& dci = fields.dci;
  if (dci.order) return is_common(rnti) ? std::nullopt : std::optional(dci);
  if (dci.multi_cluster) return dci;
  const auto allocation = allocation_of(cell, fields, rnti);
  if (!allocation || dci.block_count() == 0) return std::nullopt;
  dci.allocation = *allocation;
  return dci;
}

}  // namespace lte_relay::procedures
