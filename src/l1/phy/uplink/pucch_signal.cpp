#include "l1/phy/uplink/pucch_signal.hpp"

#include <algorithm>
#include <numbers>

#include "l1/coding/block_code.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/scrambling.hpp"

namespace lte_relay::phy {
namespace {

constexpr int n_sc = subcarriers_per_prb;

bool is_normal(const Cell& cell) { return cell.cyclic_prefix == CyclicPrefix::normal; }

// What tells a resource from the others of its PRB in one slot.
struct Spreading {
  int shift = 0;  // Added to n_cs^cell.
  int data_cover = 0;
  int reference_cover = 0;
  Sample scrambling = 1;  // S(n_s).
};

// 5.4.1.
Spreading format1_spreading(const CellConfig& config, int index, int slot) {
  const bool normal = is_normal(config.cell);
  const int c = format1_covers(config.cell);
  const int delta = config.pucch.delta_shift;
  const int mixed = c * config.pucch.n_cs_an / delta;
  const int n_shifts = index < mixed ? config.pucch.n_cs_an : n_sc;  // N'.
  int n_prime = index < mixed ? index : (index - mixed) % (c * n_sc / delta);
  if (slot == 1 && index >= mixed) {
    n_prime = c * (n_prime + 1) % (c * n_sc / delta + 1) - 1;
  } else if (slot == 1) {
    const int h = (n_prime + (normal ? 2 : 0)) % mixed;
    n_prime = h / c + h % c * n_shifts / delta;
  }
  const int cover = n_prime * delta / n_shifts;
  return {.shift = (n_prime * delta + (normal ? cover % delta : cover)) % n_shifts,
          .data_cover = normal ? cover : 2 * cover,
          .reference_cover = cover,
          .scrambling = n_prime % 2 == 0 ? Sample(1, 0) : Sample(0, 1)};
}

// 5.4.2.
Spreading format2_spreading(const PucchConfig& pucch, int index, int slot) {
  if (index < n_sc * pucch.n_rb_cqi) return {slot == 0 ? index % n_sc : n_sc * (index % n_sc + 1) % (n_sc + 1) - 1};
  return {slot == 0 ? (index + pucch.n_cs_an + 1) % n_sc : floor_mod(n_sc - 2 - index, n_sc)};
}

// 5.4.2A and Table 5.5.2.2.1-4.
Spreading format3_spreading(int index, bool shortened, int slot) {
  if (shortened) {
    // Table 5.4.2A-1 has the last two rows of length 4 in the other order than cover_weight().
    const int n_oc = index % 4;
    return {.shift = 3 * n_oc, .data_cover = slot == 1 && n_oc >= 2 ? 5 - n_oc : n_oc};
  }
  constexpr std::array<int, 5> shifts = {0, 3, 6, 8, 10};
  const int n_oc = slot == 0 ? index % 5 : 3 * (index % 5) % 5;
  return {.shift = shifts[n_oc], .data_cover = n_oc};
}

Spreading spreading_of(const CellConfig& config, const PucchResource& resource, int index, int slot) {
  if (is_format1(resource.format)) return format1_spreading(config, index, slot);
  if (is_format2(resource.format)) return format2_spreading(config.pucch, index, slot);
  return format3_spreading(index, resource.shortened, slot);
}

void scale(PrbSymbol& symbol, Sample weight) {
  for (Sample& value : symbol) value *= weight;
}

// Format 3's cyclic shift before the DFT is a phase ramp after it.
PrbSymbol format3_ramp(int cell_shift) {
  PrbSymbol ramp;
  for (int k = 0; k < n_sc; ++k) ramp[k] = twelfth_root(3 * (cell_shift / 64) + cell_shift * k);
  return ramp;
}

template <std::size_t Bits>
std::array<Sample, Bits / 2> scrambled_qpsk(std::uint32_t c_init, std::array<Bit, Bits> bits) {
  scramble(c_init, bits);
  std::array<Sample, Bits / 2> symbols;
  modulate(Modulation::qpsk, bits, symbols);
  return symbols;
}

}  // namespace

BoundedVector<int, 2> port_indices(const PucchResource& resource) {
  if (resource.second_port) return {resource.index, *resource.second_port};
  return {resource.index};
}

PucchSlot pucch_slot(const Cell& cell, const PucchResource& resource, int slot) {
  const int first = slot * cell.symbols_per_slot();
  const bool shortened = resource.shortened && slot == 1 && !is_format2(resource.format);
  PucchSlot symbols;
  for (int l = 0; l < cell.symbols_per_slot() - (shortened ? 1 : 0); ++l) {
    const bool reference = is_format1(resource.format) ? l >= 2 && l < 2 + format1_covers(cell)
                           : is_normal(cell)           ? l == 1 || l == 5
                                                       : l == 3;
    if (reference) {
      symbols.reference.push_back(first + l);
    } else {
      symbols.data.push_back(first + l);
    }
  }
  return symbols;
}

int format1_cover(const CellConfig& config, int index, int slot) {
  return format1_spreading(config, index, slot).data_cover;
}

Sample cover_weight(int length, int row, int m) {
  static constexpr std::array<std::array<float, 4>, 4> walsh = {
      {{1, 1, 1, 1}, {1, -1, 1, -1}, {1, -1, -1, 1}, {1, 1, -1, -1}}};
  if (length == 4) return walsh[row][m];
  if (length == 5) return std::polar(1.0F, 2 * std::numbers::pi_v<float> * (row * m % 5) / 5);
  return twelfth_root(row * m * n_sc / length);
}

Sample ack_symbol(const AckBits& bits) {
  if (bits.empty()) return 1;
  if (bits.front() == bits.back()) return bits.front() == 0 ? 1 : -1;
  return {0, bits.front() == 0 ? -1.0F : 1.0F};
}

std::uint32_t pucch_c_init(const Cell& cell, Rnti rnti, Subframe subframe) {
  return ((subframe.index() + 1) * (2 * cell.pci.value + 1) << 16) + rnti.value;
}

PrbSymbol prb_dft(const PrbSymbol& input, int sign) {
  static const std::array<PrbSymbol, n_sc> matrix = [] {
    std::array<PrbSymbol, n_sc> rows;
    for (int i = 0; i < n_sc * n_sc; ++i)
      rows[i / n_sc][i % n_sc] = twelfth_root(i / n_sc * (i % n_sc)) / std::sqrt(12.0F);
    return rows;
  }();
  PrbSymbol output{};
  for (int i = 0; i < n_sc; ++i) {
    const PrbSymbol& row = matrix[floor_mod(sign * i, n_sc)];
    for (int k = 0; k < n_sc; ++k) output[k] += input[i] * row[k];
  }
  return output;
}

PucchSymbols pucch_carrier(const CellConfig& config, const UplinkSequences& sequences, const PucchResource& resource,
                           int index, Subframe subframe) {
  PucchSymbols carrier{};
  for (int slot = 0; slot < 2; ++slot) {
    const int n_s = slot_number(subframe, slot);
    const auto [data, reference] = pucch_slot(config.cell, resource, slot);
    const Spreading spreading = spreading_of(config, resource, index, slot);
    const auto cell_shift = [&](int l) { return sequences.cell_shift(n_s, l % config.cell.symbols_per_slot()); };
    for (int m = 0; m < std::ssize(reference); ++m) {
      PrbSymbol& symbol = carrier[reference[m]];
      sequences.pucch_sequence(n_s, cell_shift(reference[m]) + spreading.shift, symbol);
      scale(symbol, cover_weight(std::ssize(reference), spreading.reference_cover, m));
    }
    for (int m = 0; m < std::ssize(data); ++m) {
      PrbSymbol& symbol = carrier[data[m]];
      if (resource.format == PucchFormat::f3) {
        symbol = format3_ramp(cell_shift(data[m]));
      } else {
        sequences.pucch_sequence(n_s, cell_shift(data[m]) + spreading.shift, symbol);
      }
      scale(symbol, spreading.scrambling * cover_weight(std::ssize(data), spreading.data_cover, m));
    }
  }
  return carrier;
}

PucchSymbols pucch_payload(const Cell& cell, const Pucch& pucch, Subframe subframe) {
  const PucchFormat format = pucch.resource.format;
  const std::array slots = {pucch_slot(cell, pucch.resource, 0), pucch_slot(cell, pucch.resource, 1)};
  const auto c_init = pucch_c_init(cell, pucch.rnti, subframe);
  PucchSymbols payload;
  for (PrbSymbol& symbol : payload) symbol.fill(1);

  if (is_format1(format)) {
    for (const PucchSlot& slot : slots) {
      for (const int l : slot.data) payload[l].fill(ack_symbol(pucch.ack));
    }
  } else if (is_format2(format)) {
    // With the extended cyclic prefix, HARQ-ACK is coded with the report (TS 36.212 5.2.3.4).
    auto message = pucch.cqi;
    if (format == PucchFormat::f2) message.insert(message.end(), pucch.ack.begin(), pucch.ack.end());
    std::array<Bit, 20> coded{};
    coding::encode_block(coding::BlockCode::rm20, as_span(message), coded);
    const auto d = scrambled_qpsk(c_init, coded);
    int n = 0;
    for (const PucchSlot& slot : slots) {
      for (const int l : slot.data) payload[l].fill(d[n++]);
      if (format != PucchFormat::f2) payload[slot.reference.back()].fill(ack_symbol(pucch.ack));
    }
  } else {
    std::array<Bit, coding::format3_coded_bits> coded{};
    coding::encode_format3(as_span(pucch.ack), coded);
    const auto d = scrambled_qpsk(c_init, coded);
    for (int slot = 0; slot < 2; ++slot) {
      PrbSymbol block;
      std::copy_n(&d[n_sc * slot], n_sc, block.begin());
      block = prb_dft(block);
      for (const int l : slots[slot].data) payload[l] = block;
    }
  }
  return payload;
}

void add_pucch(const CellConfig& config, const UplinkSequences& sequences, const Pucch& pucch, Subframe subframe,
               ResourceGrid& grid, float amplitude) {
  assert(fits(config, pucch.resource));
  const PucchSymbols payload = pucch_payload(config.cell, pucch, subframe);
  const auto indices = port_indices(pucch.resource);
  const float gain = amplitude / std::sqrt(static_cast<float>(indices.size()));
  for (int port = 0; port < std::ssize(indices); ++port) {
    const PucchSymbols carrier = pucch_carrier(config, sequences, pucch.resource, indices[port], subframe);
    for (int l = 0; l < config.cell.symbols_per_subframe(); ++l) {
      const auto slot = static_cast<Slot>(l / config.cell.symbols_per_slot());
      const Prb prb = pucch_prb(config, pucch.resource.format, indices[port], slot);
      const auto target = grid.symbol(std::min(port, grid.planes() - 1), l).subspan(n_sc * prb.value);
      for (int k = 0; k < n_sc; ++k) target[k] += gain * carrier[l][k] * payload[l][k];
    }
  }
}

}  // namespace lte_relay::phy
