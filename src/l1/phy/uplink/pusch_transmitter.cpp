#include "l1/phy/uplink/pusch_transmitter.hpp"

#include "core/stage_timer.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/common/packed_modulation.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/common/scrambling.hpp"

namespace lte_relay::phy {
namespace {

// Writes the scrambling sequence only where HARQ-ACK and the rank indicator lie.
void unpack_control_scrambling(const PuschLayout& layout, int q_m, std::uint32_t c_init, std::span<Bit> sequence) {
  std::array<std::uint64_t, max_pusch_symbols * max_subcarriers * bits_per_symbol(Modulation::qam64) / 64 + 1> words;
  GoldSequence(c_init).fill(std::span(words).first(layout.positions() * q_m / 64 + 1));
  for (const PuschLayout::Field field : {PuschLayout::Field::ack, PuschLayout::Field::rank}) {
    for (int i = 0; i < layout.count(field); ++i) {
      const int first = layout.position(field, i) * q_m;
      for (int n = first; n < first + q_m; ++n) sequence[n] = words[n / 64] >> n % 64 & 1;
    }
  }
}

}  // namespace

PuschTransmitter::PuschTransmitter(const CellConfig& config)
    : cell_(config.cell),
      sequences_(config),
      dft_(cell_.prb, dsp::Fft::Direction::forward),
      multiplexed_(max_pusch_symbols * cell_.subcarriers() * bits_per_symbol(Modulation::qam64)),
      sent_(multiplexed_.capacity()),
      control_bits_(sent_.capacity()),
      scrambling_(sent_.capacity()),
      symbols_(cell_.subcarriers()),
      spectrum_(cell_.subcarriers()) {}

void PuschTransmitter::send(const PuschConfig& pusch, Subframe subframe, std::span<const Byte> data, const Uci& uci,
                            ResourceGrid& grid, float amplitude) {
  assert(fits(cell_, pusch));
  assert(uci.ack.size() == pusch.uci.ack_bits && uci.rank.size() == pusch.uci.rank_bits &&
         uci.cqi.size() == pusch.uci.cqi_bits);
  const StageTimer timer(Stage::mapper);
  const PuschLayout layout(cell_, pusch);
  const auto c_init = pusch_c_init(cell_, pusch.rnti, subframe);

  multiplex(pusch, layout, data, uci);
  layout.interleave(multiplexed_, sent_);
  scramble(c_init, sent_);
  if (!uci.ack.empty() || !uci.rank.empty()) {
    unpack_control_scrambling(layout, bits_per_symbol(pusch.modulation), c_init, scrambling_);
    insert(layout, PuschLayout::Field::rank, as_span(uci.rank), pusch.modulation, 0);
    insert(layout, PuschLayout::Field::ack, as_span(uci.ack), pusch.modulation, pusch.uci.bundled);
  }

  const int m_sc = layout.rows();
  const auto symbols = std::span(symbols_).first(m_sc);
  const auto spectrum = std::span(spectrum_).first(m_sc);
  const auto add_spectrum = [&](int l, float gain) {
    const Prb first = pusch.first_prb[l / cell_.symbols_per_slot()];
    add_scaled_row(spectrum, gain, grid.symbol(0, l).subspan(subcarriers_per_prb * first.value));
  };
  for (int column = 0; column < layout.columns(); ++column) {
    modulate(pusch.modulation, sent_, column * m_sc, symbols);
    timer.go_on_with(Stage::fft);
    dft_.transform(symbols, spectrum);
    timer.go_on_with(Stage::mapper);
    add_spectrum(layout.symbol_of(column), amplitude / std::sqrt(static_cast<float>(m_sc)));
  }
  for (int slot = 0; slot < 2; ++slot) {
    sequences_.pusch_reference(slot_number(subframe, slot), pusch.cyclic_shift_field, spectrum);
    add_spectrum(slot * cell_.symbols_per_slot() + pusch_reference_symbol(cell_), amplitude);
  }
}

void PuschTransmitter::multiplex(const PuschConfig& pusch, const PuschLayout& layout, std::span<const Byte> data,
                                 const Uci& uci) {
  multiplexed_.clear();
  if (layout.cqi_bits() > 0) {
    const auto coded = std::span(control_bits_).first(layout.cqi_bits());
    coding::encode_cqi(as_span(uci.cqi), coded);
    multiplexed_.append(coded);
  }
  if (layout.data_bits() > 0) {
    encoder_.encode(
        {.size_bits = pusch.size_bits, .modulation = pusch.modulation, .redundancy_version = pusch.redundancy_version},
        data, layout.data_bits(), multiplexed_);
  }
}

void PuschTransmitter::insert(const PuschLayout& layout, PuschLayout::Field field, std::span<const Bit> bits,
                              Modulation modulation, int bundled) {
  if (bits.empty()) return;
  const int q_m = bits_per_symbol(modulation);
  const auto coded = std::span(control_bits_).first(layout.count(field) * q_m);
  coding::encode_ack(bits, modulation, bundled, coded);
  layout.scramble(field, scrambling_, coded);
  for (int i = 0; i < layout.count(field); ++i) {
    sent_.overwrite(layout.position(field, i) * q_m, coded.subspan(i * q_m, q_m));
  }
}

}  // namespace lte_relay::phy
