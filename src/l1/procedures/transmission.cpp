#include "l1/procedures/transmission.hpp"

#include <algorithm>

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

// The antenna processing that a DCI's fields name.
struct Spatial {
  Scheme scheme = Scheme::single_port;
  int layers = 1;
  int precoder = 0;
  int first_port = 7;
  int scrambling_identity = 0;
};

Spatial on_all_crs_ports(const Cell& cell) {
  return {cell.ports == 1 ? Scheme::single_port : Scheme::transmit_diversity};
}

// TS 36.212 Tables 5.3.3.1.5-4 and -5.
std::optional<Spatial> format2_spatial(const Cell& cell, int codewords, int value) {
  if (codewords == 1 && value-- == 0) return on_all_crs_ports(cell);
  if (cell.ports == 2) {
    if (value >= (codewords == 1 ? 4 : 2)) return std::nullopt;
    return Spatial{Scheme::codebook, codewords, codewords == 1 ? value : value + 1};
  }
  // Each rank has 16 precoders and then an entry that refers to the last PMI report.
  const int layers = codewords + value / 17;
  if (layers > 2 * codewords || value % 17 == 16) return std::nullopt;
  return Spatial{Scheme::codebook, layers, value % 17};
}

// Table 5.3.3.1.5A-2. With two ports there is no field, and 0 gives what the text says.
std::optional<Spatial> format2a_spatial(const Cell& cell, int codewords, int value) {
  const int layers = codewords + (cell.ports == 4 ? value : 0);
  if (layers > 2 * codewords) return std::nullopt;
  return layers == 1 ? on_all_crs_ports(cell) : Spatial{Scheme::large_delay_cdd, layers};
}

// Table 5.3.3.1.5C-1.
std::optional<Spatial> format2c_spatial(int codewords, int value) {
  const int with_identity = codewords == 1 ? 4 : 2;
  if (value < with_identity) return Spatial{Scheme::dmrs, codewords, 0, 7 + value / 2, value % 2};
  const int layers = codewords + 1 + value - with_identity;
  return layers <= max_layers ? std::optional(Spatial{Scheme::dmrs, layers}) : std::nullopt;
}

// TS 36.213 Table 7.1-5, for the formats that say it in their fields.
std::optional<Spatial> signalled_spatial(const Cell& cell, const Dci& dci) {
  const int codewords = dci.block_count();
  if (dci.format == DciFormat::f2c) return format2c_spatial(codewords, dci.precoding);
  if (dci.format == DciFormat::f2b) {
    const bool port8 = codewords == 1 && dci.blocks[1 - dci.block_of(0)].ndi;  // Table 5.3.3.1.5B-1.
    return Spatial{Scheme::dmrs, codewords, 0, port8 ? 8 : 7, dci.scrambling_identity};
  }
  if (cell.ports == 1) return std::nullopt;
  if (dci.format == DciFormat::f2) return format2_spatial(cell, codewords, dci.precoding);
  if (dci.format == DciFormat::f2a) return format2a_spatial(cell, codewords, dci.precoding);
  if (dci.pmi_confirmation || dci.precoding >= (cell.ports == 2 ? 4 : 16)) return std::nullopt;
  return Spatial{Scheme::codebook, 1, dci.precoding};
}

std::optional<Spatial> spatial_for(const Cell& cell, int mode, const Dci& dci, bool fallback_on_port7) {
  if (dci.format != DciFormat::f1a && dci.format != format_of_mode(mode)) return std::nullopt;
  if (dci.format != DciFormat::f1a && dci.format != DciFormat::f1) return signalled_spatial(cell, dci);
  if (mode == 1) return Spatial{Scheme::single_port};
  if (mode == 7 && dci.format == DciFormat::f1) return Spatial{Scheme::port5};
  if (mode >= 8 && fallback_on_port7) return Spatial{Scheme::dmrs};
  return on_all_crs_ports(cell);
}

std::optional<Codeword> common_codeword(Rnti rnti, const Dci& dci, Subframe subframe) {
  const DciBlock& block = dci.blocks[0];
  if (dci.format == DciFormat::f1c) {
    return Codeword{.size_bits = format_1c_block_size(block.mcs),
                    .redundancy_version = rnti == si_rnti ? system_information_redundancy_version(subframe) : 0};
  }
  if (dci.format != DciFormat::f1a || block.mcs > max_tbs_index) return std::nullopt;
  return Codeword{.size_bits = transport_block_size(block.mcs, 2 + dci.tpc % 2),
                  .redundancy_version = block.redundancy_version};
}

// The values of the format's precoding field.
int precoding_values(const Cell& cell, DciFormat format) {
  if (format == DciFormat::f2b || (format == DciFormat::f2a && cell.ports < 4)) return 1;
  if (format == DciFormat::f2a) return 4;
  if (format == DciFormat::f2c) return 8;
  return format == DciFormat::f2 ? 64 : 16;
}

bool matches(const Spatial& spatial, const SpatialChoice& choice, DciFormat format) {
  if (spatial.layers != choice.rank) return false;
  if (spatial.scheme == Scheme::dmrs) {
    return spatial.first_port == choice.first_port && spatial.scrambling_identity == choice.scrambling_identity;
  }
  if (format == DciFormat::f2a) return true;
  return spatial.scheme == Scheme::codebook && spatial.precoder == choice.precoder.value_or(spatial.precoder);
}

}  // namespace

std::optional<Transmission> transmission_for(const Cell& cell, const LinkConfig& link, Rnti rnti, const Dci& dci,
                                             Subframe subframe, bool fallback_on_port7) {
  if (!dci.is_assignment() || dci.block_count() == 0 || !is_valid(cell.prb, dci.allocation) ||
      !may_carry_pdsch(cell, subframe)) {
    return std::nullopt;
  }
  const auto spatial =
      is_common(rnti) ? on_all_crs_ports(cell) : spatial_for(cell, link.transmission_mode, dci, fallback_on_port7);
  if (!spatial) return std::nullopt;

  constexpr double half_power_db = -3.0102999566398120;
  Transmission transmission{
      .prbs = allocated_prbs(cell.prb, dci.allocation),
      .scheme = spatial->scheme,
      .layers = spatial->layers,
      .precoder = spatial->precoder,
      .first_port = spatial->first_port,
      .scrambling_identity = spatial->scrambling_identity,
      .power_offset_db = dci.format == DciFormat::f1d && !dci.full_power ? half_power_db : 0,
  };
  if (is_common(rnti)) {
    const auto codeword = common_codeword(rnti, dci, subframe);
    if (!codeword) return std::nullopt;
    transmission.codewords.push_back(*codeword);
    return transmission;
  }

  const int column = size_column(cell, subframe, static_cast<int>(transmission.prbs[0].count()));
  for (int q = 0; q < dci.block_count(); ++q) {
    const DciBlock& block = dci.blocks[dci.block_of(q)];
    Codeword codeword{.block = dci.block_of(q),
                      .modulation = downlink_modulation(block.mcs),
                      .redundancy_version = block.redundancy_version,
                      .layers = codeword_layers(spatial->layers, dci.block_count(), q)};
    if (block.mcs <= max_mcs) {
      codeword.size_bits = transport_block_size(downlink_tbs_index(block.mcs), column, codeword.layers);
    }
    transmission.codewords.push_back(codeword);
  }
  return transmission;
}

bool may_carry_pdsch(const Cell& cell, Subframe subframe) { return cell.downlink_symbols(subframe) > 3; }

int capable_layers(const LinkConfig& link) {
  const bool as_category_4 =
      (link.category == 6 || link.category == 7) && (link.transmission_mode != 9 || link.max_rank <= 2);
  return category_limits(as_category_4 ? 4 : link.category).layers;
}

int highest_rank(const Cell& cell, const LinkConfig& link) {
  const int mode = link.transmission_mode;
  const int of_mode = mode == 3 || mode == 4 ? cell.ports : mode == 8 ? 2 : mode == 9 ? link.max_rank : 1;
  return std::min({of_mode, capable_layers(link), max_layers});
}

bool set_spatial_fields(const Cell& cell, const SpatialChoice& choice, Dci& dci) {
  if (dci.format == DciFormat::f1 || dci.format == DciFormat::f1a) return choice.rank == 1;
  if (dci.block_count() == 0) return false;
  if (dci.format == DciFormat::f1d) dci.full_power = !choice.shared_power;
  if (dci.format == DciFormat::f2b) {
    dci.scrambling_identity = choice.scrambling_identity;
    if (dci.block_count() == 1) dci.blocks[1 - dci.block_of(0)].ndi = choice.first_port == 8;
  }
  for (dci.precoding = 0; dci.precoding < precoding_values(cell, dci.format); ++dci.precoding) {
    const auto spatial = signalled_spatial(cell, dci);
    if (spatial && matches(*spatial, choice, dci.format)) return true;
  }
  dci.precoding = 0;
  return false;
}

int system_information_redundancy_version(Subframe subframe) {
  const bool sib1 = subframe.index() == 5 && subframe.sfn() % 2 == 0;
  const int k = sib1 ? subframe.sfn() / 2 % 4 : floor_mod(subframe.count, 4);
  return (3 * k + 1) / 2 % 4;
}

}  // namespace lte_relay::procedures
