#include "l1/phy/uplink/pusch_receiver.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <tuple>

#include "core/stage_timer.hpp"
#include "l1/coding/uci.hpp"

namespace lte_relay::phy {
namespace {

// A doubtful PUSCH is still combined: if it was noise, its soft bits are small.
constexpr double false_alarm_to_combine = 0.1;
constexpr double false_alarm_to_report = 1e-5;

constexpr int max_q_m = bits_per_symbol(Modulation::qam64);
constexpr int field_columns = 4;

// The log-likelihood of one coordinate of a symbol of random data, without the constant that all hypotheses share.
float log_likelihood_of_data(float value, float sinr, Modulation modulation) {
  const int levels = 1 << bits_per_symbol(modulation) / 2;
  const float unit = std::sqrt(1.5F / (levels * levels - 1));
  const auto cost = [&](int level) { return sinr * (value - level * unit) * (value - level * unit); };
  float nearest = std::numeric_limits<float>::max();
  for (int level = 1 - levels; level < levels; level += 2) {
    nearest = std::min(nearest, cost(level));
  }
  float sum = 0;
  for (int level = 1 - levels; level < levels; level += 2) {
    const float excess = cost(level) - nearest;
    if (excess < 10) sum += std::exp(-excess);
  }
  return std::log(sum / levels) - nearest;
}

// Without a CRC, a CQI's symbols must be able to carry several bits more than it has.
bool is_believable(int cqi_bits, int symbols, int antennas, const UplinkQuality& quality) {
  constexpr int margin_bits = 4;
  const float capacity = symbols * std::log2(1 + antennas * std::pow(10.0F, quality.snr_db / 10));
  return coding::cqi_bits_with_crc(cqi_bits) > cqi_bits || capacity >= cqi_bits + margin_bits;
}

}  // namespace

PuschReceiver::PuschReceiver(const CellConfig& config, int antennas)
    : cell_(config.cell),
      estimator_(config, antennas),
      idft_(cell_.prb, dsp::Fft::Direction::inverse),
      weights_(antennas, cell_.subcarriers()),
      spectrum_(cell_.subcarriers()),
      demapper_(max_q_m * max_pusch_symbols * cell_.subcarriers()),
      symbols_(max_pusch_symbols * cell_.subcarriers()),
      soft_bits_(max_q_m * symbols_.size()),
      scrambling_(soft_bits_.size()),
      multiplexed_(soft_bits_.size()),
      field_soft_bits_(max_q_m * field_columns * cell_.subcarriers()),
      field_bits_(field_soft_bits_.size()),
      field_symbols_(field_columns * cell_.subcarriers()) {}

PuschResult PuschReceiver::receive(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid,
                                   SymbolRange usable, coding::SoftBuffer* buffer) {
  const int reference = pusch_reference_symbol(cell_);
  if (!fits(cell_, pusch) || !usable.contains(reference) || !usable.contains(reference + cell_.symbols_per_slot()))
    return {};
  const auto estimate = estimator_.estimate(pusch, subframe, grid);
  if (estimate.false_alarm > false_alarm_to_combine) return {};
  PuschResult result{.present = estimate.false_alarm < false_alarm_to_report, .quality = estimate.quality};

  PuschLayout layout(cell_, pusch);
  const int q_m = bits_per_symbol(pusch.modulation);
  const auto soft_bits = std::span(soft_bits_).first(layout.positions() * q_m);
  const StageTimer timer(Stage::demapper);
  demapper_.start(pusch.modulation, pusch_c_init(cell_, pusch.rnti, subframe), soft_bits);
  constellation_.start(pusch.modulation);
  demodulate(pusch, layout, grid, usable);

  timer.go_on_with(Stage::control);
  UciFormat format = pusch.uci;
  if (format.ack_bits > 0 || format.rank_bits > 0) {
    result.uci.ack = read_field(layout, PuschLayout::Field::ack, format.ack_bits, pusch.modulation, format.bundled);
    const AckBits rank = read_field(layout, PuschLayout::Field::rank, format.rank_bits, pusch.modulation, 0);
    result.uci.rank.assign(rank.begin(), rank.end());
    for (int i = 0; i < layout.count(PuschLayout::Field::ack); ++i) {
      std::fill_n(&soft_bits[layout.position(PuschLayout::Field::ack, i) * q_m], q_m, 0);
    }
  }

  if (format.cqi_bits_by_rank[0] > 0) {
    int rank_less_one = 0;
    for (const Bit bit : result.uci.rank) rank_less_one = 2 * rank_less_one + bit;
    PuschConfig sized = pusch;
    sized.uci.cqi_bits = format.cqi_bits = format.cqi_bits_by_rank[rank_less_one];
    layout = PuschLayout(cell_, sized);
  }

  timer.go_on_with(Stage::rate_recovery);
  const std::span<Llr> multiplexed = multiplexed_;
  layout.deinterleave(soft_bits, multiplexed);
  if (layout.cqi_bits() > 0) {
    CqiBits& cqi = result.uci.cqi;
    cqi.resize(format.cqi_bits);
    if (!coding::decode_cqi(multiplexed.first(layout.cqi_bits()), as_span(cqi))) cqi.clear();
  }
  if (layout.data_bits() > 0 && buffer != nullptr) {
    const bool passed_before = buffer->passed();
    result.block = decoder_.decode(
        {.size_bits = pusch.size_bits, .modulation = pusch.modulation, .redundancy_version = pusch.redundancy_version},
        multiplexed.subspan(layout.cqi_bits(), layout.data_bits()), *buffer);
    result.present |= result.block.crc && !passed_before;
  }
  result.cqi_believable = !result.uci.cqi.empty() &&
                          is_believable(format.cqi_bits, layout.cqi_bits() / q_m, grid.planes(), estimate.quality);
  return result;
}

void PuschReceiver::demodulate(const PuschConfig& pusch, const PuschLayout& layout, const ResourceGrid& grid,
                               SymbolRange usable) {
  const int m_sc = layout.rows();
  const auto spectrum = std::span(spectrum_).first(m_sc);
  const bool keeps_symbols = pusch.uci.ack_bits > 0 || pusch.uci.rank_bits > 0;
  const Sample turn = std::polar(1.0F, estimator_.phase(0) - estimator_.phase(1));
  Sample rotation = std::polar(1.0F, -estimator_.phase(0));
  int rotation_symbol = 0;

  // A steady channel has the same weights for every symbol.
  const SignalView weights = weights_.view().slice(0, m_sc);
  std::tuple<const Sample*, float, float> weighed;
  float weights_error = 1;
  const auto error_of = [&](const ChannelLine& line, float noise) {
    const std::tuple wanted{line.mean[0].data(), line.time, noise};
    if (std::exchange(weighed, wanted) != wanted) weights_error = find_sc_fdma_weights(line, noise, weights) / m_sc;
    return weights_error;
  };

  // Narrow columns wait for those that have the same SINR, and are demapped together.
  constexpr int enough_symbols = 512;
  int begin = 0;
  int end = 0;
  const auto demap_up_to = [&](int column) {
    const StageTimer timer(Stage::demapper);
    demapper_.add(std::span(symbols_).subspan(begin, end - begin), std::span(&sinr_[column - 1], 1));
    if (!keeps_symbols) end = 0;
    begin = end;
  };
  for (int column = 0; column < layout.columns(); ++column) {
    const StageTimer timer(Stage::equaliser);
    const int l = layout.symbol_of(column);
    const int first = subcarriers_per_prb * pusch.first_prb[l / cell_.symbols_per_slot()].value;
    const ConstSignalView received(&grid.symbol(0, l)[first], weights.channels(), m_sc, grid.symbols() * grid.stride());
    const auto [line, gain, noise] = estimator_.channel(l);
    const float error = usable.contains(l) ? error_of(line, noise / (gain * gain)) : 1;
    const bool heard = error < 0.999F;
    sinr_[column] = heard ? (1 - error) / error : 0;
    if (end > begin && sinr_[column] != sinr_[column - 1]) demap_up_to(column);

    const auto symbols = std::span(symbols_).subspan(end, m_sc);
    end += m_sc;
    for (; rotation_symbol < l; ++rotation_symbol) rotation *= turn;
    if (heard) {
      combine_antennas(received, weights, rotation / (gain * (1 - error) * std::sqrt(static_cast<float>(m_sc))),
                       spectrum);
      timer.go_on_with(Stage::fft);
      idft_.transform(spectrum, symbols);
      constellation_.add(symbols);
    } else {
      std::ranges::fill(symbols, Sample{});
    }
    if (end - begin >= enough_symbols || column + 1 == layout.columns()) demap_up_to(column + 1);
  }
}

// A UE that missed its assignment sends data in the place of HARQ-ACK, so the best word must also be likelier than
// data.
AckBits PuschReceiver::read_field(const PuschLayout& layout, PuschLayout::Field field, int size, Modulation modulation,
                                  int bundled) {
  if (size == 0) return {};
  const int q_m = bits_per_symbol(modulation);
  for (int i = 0; i < layout.count(field); ++i) {
    const int first = layout.position(field, i) * q_m;
    for (int n = first; n < first + q_m; ++n) scrambling_[n] = demapper_.scrambling_bit(n);
  }
  AckBits best(size);
  float likelihood = -std::numeric_limits<float>::infinity();
  if (size <= 2) {
    for (int word = 0; word < 1 << size; ++word) {
      AckBits bits(size);
      for (int i = 0; i < size; ++i) bits[i] = word >> i & 1;
      const float candidate = log_likelihood(layout, field, bits, modulation, bundled);
      if (candidate > likelihood) {
        likelihood = candidate;
        best = bits;
      }
    }
  } else {
    const auto soft_bits = std::span(field_soft_bits_).first(layout.count(field) * q_m);
    for (int i = 0; i < layout.count(field); ++i)
      std::copy_n(&soft_bits_[layout.position(field, i) * q_m], q_m, &soft_bits[i * q_m]);
    coding::decode_ack(soft_bits, modulation, as_span(best));
    likelihood = log_likelihood(layout, field, best, modulation, bundled);
  }
  if (field == PuschLayout::Field::rank) return best;

  for (int i = 0; i < layout.count(field); ++i) {
    const int at = layout.position(field, i);
    likelihood -= log_likelihood_of_data(symbols_[at].real(), sinr_[at / layout.rows()], modulation) +
                  log_likelihood_of_data(symbols_[at].imag(), sinr_[at / layout.rows()], modulation);
  }
  // Data passes for a given word with a probability below exp(-threshold). A small offset leaves so few symbols that
  // even a clean word could not reach the usual threshold.
  constexpr float ln2 = std::numbers::ln2_v<float>;
  const float threshold = std::min(2 + size * ln2, layout.count(field) * q_m * ln2 / 2);
  return likelihood > threshold ? best : AckBits{};
}

float PuschReceiver::log_likelihood(const PuschLayout& layout, PuschLayout::Field field, const AckBits& bits,
                                    Modulation modulation, int bundled) {
  const auto expected = std::span(field_symbols_).first(layout.count(field));
  const auto coded = std::span(field_bits_).first(expected.size() * bits_per_symbol(modulation));
  coding::encode_ack(as_span(bits), modulation, bundled, coded);
  layout.scramble(field, scrambling_, coded);
  modulate(modulation, coded, expected);
  float sum = 0;
  for (int i = 0; i < layout.count(field); ++i) {
    const int at = layout.position(field, i);
    sum -= sinr_[at / layout.rows()] * std::norm(symbols_[at] - expected[i]);
  }
  return sum;
}

}  // namespace lte_relay::phy
