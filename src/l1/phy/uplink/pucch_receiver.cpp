#include "l1/phy/uplink/pucch_receiver.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "dsp/conjugate_product.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/common/detection.hpp"
#include "l1/phy/uplink/pucch_decoding.hpp"

namespace lte_relay::phy {
namespace {

constexpr int sequence_length = subcarriers_per_prb;
constexpr double usual_false_alarm = 1e-5;
constexpr double expected_false_alarm = 1e-2;

// How much of a user shows up one cyclic shift away if it is 1 us off. It falls with the square of the distance.
constexpr float shift_leakage = 0.05F;

// How much of a PRB's energy may show up under another cover: through a frequency error of 200 Hz, and in format 3
// through a lost symbol.
constexpr float cover_leakage = 0.003F;
constexpr float broken_cover_leakage = 0.03F;

Sample sum_of(const PrbSymbol& symbol) { return std::accumulate(symbol.begin(), symbol.end(), Sample{}); }

template <typename Symbols>
PrbSymbol sum_over(const PucchSymbols& despread, const Symbols& symbols) {
  PrbSymbol sum{};
  for (const int l : symbols) {
    for (int k = 0; k < sequence_length; ++k) sum[k] += despread[l][k];
  }
  return sum;
}

int ack_bits_of(PucchFormat format) {
  if (format == PucchFormat::f1a || format == PucchFormat::f2a) return 1;
  return format == PucchFormat::f1b || format == PucchFormat::f2b ? 2 : 0;
}

// The bits whose symbol lies nearest to `symbol`.
AckBits slice(Sample symbol, int count) {
  AckBits bits;
  if (count == 1) bits = {symbol.real() < 0};
  if (count == 2) bits = {symbol.real() < symbol.imag(), symbol.real() < -symbol.imag()};
  return bits;
}

using Energies = BoundedVector<float, max_symbols * sequence_length>;

// Adds the energy on each cyclic shift of each symbol or, with `covers`, of each cover over those symbols.
void add_bins(const PucchSymbols& despread, std::span<const int> symbols, bool covers, Energies& energies) {
  const int length = std::ssize(symbols);
  for (int row = 0; row < length; ++row) {
    PrbSymbol sum = covers ? PrbSymbol{} : despread[symbols[row]];
    for (int m = 0; m < length && covers; ++m) {
      const Sample weight = cover_weight(length, row, m) / std::sqrt(static_cast<float>(length));
      for (int k = 0; k < sequence_length; ++k) sum[k] += weight * despread[symbols[m]][k];
    }
    for (const Sample bin : prb_dft(sum)) energies.push_back(std::norm(bin));
  }
}

// The delay of a user whose channel is `channels`, if a single path explains them.
std::optional<Ticks> delay_of(std::span<const PrbSymbol> channels, float noise) {
  constexpr int lag = sequence_length / 2;
  Sample turn;
  for (const std::span<const Sample> h : channels) turn += dsp::plain::inner_product(h.last(lag), h.first(lag));
  const float slope = std::arg(turn) / lag;
  PrbSymbol path;
  for (int k = 0; k < sequence_length; ++k) path[k] = std::polar(1.0F, slope * k);
  float total = 0;
  float explained = 0;
  for (const PrbSymbol& h : channels) {
    total += dsp::plain::inner_product(h, h).real();
    explained += std::norm(dsp::plain::inner_product(h, path)) / sequence_length;
  }
  // Either limit keeps the error to about 0.3 us.
  if (explained < 100 * noise || total - explained > 0.02F * explained + 2 * sequence_length * noise * channels.size())
    return {};
  return to_ticks(-slope / (2 * std::numbers::pi * 15e3));
}

}  // namespace

PucchReceiver::PucchReceiver(const CellConfig& config) : config_(config), sequences_(config) {}

void PucchReceiver::start(const ResourceGrid& grid, Subframe subframe, SymbolRange usable) {
  grid_ = &grid;
  subframe_ = subframe;
  usable_ = usable;
  surveys_.clear();

  // Without noise, an empty PRB still holds the rounding errors of the others, and those are not random.
  noise_floor_ = 0;
  for (int antenna = 0; antenna < grid.planes(); ++antenna) {
    const auto symbol = grid.symbol(antenna, pusch_reference_symbol(config_.cell));
    noise_floor_ = std::max(noise_floor_, 1e-5F * dsp::inner_product(symbol, symbol).real() / symbol.size());
  }
}

std::optional<PucchDetection> PucchReceiver::receive(const PucchQuery& query) {
  if (!fits(config_, query.resource)) return {};
  branches_.clear();
  despread(query.resource, query.resource.index);
  if (branches_.empty()) return {};
  const Survey region = survey(query.resource, query.resource.index);
  if (query.resource.second_port) despread(query.resource, *query.resource.second_port);
  return judge(decode(query), region, query.expected ? expected_false_alarm : usual_false_alarm);
}

void PucchReceiver::despread(const PucchResource& resource, int index) {
  const PucchSymbols carrier = pucch_carrier(config_, sequences_, resource, index, subframe_);
  const int per_slot = config_.cell.symbols_per_slot();
  for (int slot = 0; slot < 2; ++slot) {
    const PucchSlot symbols = usable_symbols(resource, index, slot);
    if (symbols.reference.empty()) continue;
    const Prb prb = pucch_prb(config_, resource.format, index, static_cast<Slot>(slot));
    for (int antenna = 0; antenna < grid_->planes(); ++antenna) {
      Branch& branch = branches_.emplace_back(Branch{slot, symbols});
      for (int l = slot * per_slot; l < (slot + 1) * per_slot; ++l) {
        dsp::plain::multiply_conjugate(grid_->symbol(antenna, l).subspan(sequence_length * prb.value, sequence_length),
                                       carrier[l], branch.despread[l]);
      }
    }
  }
}

// Format 1's covers must stay orthogonal. Only three of the four are in use, so when one symbol is lost, two of the
// others still tell them apart. With fewer, the slot's data is given up.
PucchSlot PucchReceiver::usable_symbols(const PucchResource& resource, int index, int slot) const {
  const PucchSlot sent = pucch_slot(config_.cell, resource, slot);
  const auto lost = [&](int l) { return !usable_.contains(l); };
  const auto lost_count = std::ranges::count_if(sent.data, lost);
  if (!is_format1(resource.format)) {
    PucchSlot heard;
    std::ranges::remove_copy_if(sent.data, std::back_inserter(heard.data), lost);
    std::ranges::remove_copy_if(sent.reference, std::back_inserter(heard.reference), lost);
    return heard;
  }
  if (std::ranges::any_of(sent.reference, lost)) return {};
  if (lost_count == 0) return sent;
  PucchSlot heard{.reference = sent.reference};
  if (lost_count == 1 && sent.data.size() == 4) {
    const int cover = format1_cover(config_, index, slot);
    const auto against_unused = [&](int m) { return cover_weight(4, cover, m) * cover_weight(4, 3, m); };
    const Sample at_loss = against_unused(std::ranges::find_if(sent.data, lost) - sent.data.begin());
    for (int m = 0; m < 4; ++m) {
      if (against_unused(m) != at_loss) heard.data.push_back(sent.data[m]);
    }
  }
  return heard;
}

// Splits the PRBs into cyclic shifts and, in format 1, covers. Users fill few of those bins, and noise all of them.
PucchReceiver::Survey PucchReceiver::survey(const PucchResource& resource, int index) {
  Survey result{.region = pucch_region(config_, resource.format, index), .format1 = is_format1(resource.format)};
  for (const Survey& known : surveys_) {
    if (known.region == result.region && known.format1 == result.format1) return known;
  }
  // Antennas may differ in noise. This mean is the plain one if they are alike, and tends to the noisiest if not.
  float sum = 0;
  double sum_of_squares = 0;
  for (int antenna = 0; antenna < grid_->planes(); ++antenna) {
    Energies energies;
    for (int i = antenna; i < std::ssize(branches_); i += grid_->planes()) {
      const auto& [slot, symbols, despread] = branches_[i];
      add_bins(despread, as_span(symbols.reference), result.format1, energies);
      if (resource.format != PucchFormat::f3) add_bins(despread, as_span(symbols.data), result.format1, energies);
      for (const PrbSymbol& symbol : despread) result.energy += dsp::plain::inner_product(symbol, symbol).real();
    }
    if (!std::isfinite(result.energy)) return result;
    const float noise = std::max(noise_among(as_span(energies)), noise_floor_);
    sum += noise;
    sum_of_squares += static_cast<double>(noise) * noise;
    result.noise_bins += std::ssize(energies) / 2;  // Trimming costs precision.
  }
  result.noise = sum > 0 ? sum_of_squares / sum : 0;
  if (surveys_.size() < surveys_.capacity()) surveys_.push_back(result);
  return result;
}

Pucch PucchReceiver::decode(const PucchQuery& query) const {
  Pucch pucch{.rnti = query.rnti, .resource = query.resource};
  if (is_format2(query.resource.format)) {
    decode_format2(query, pucch);
  } else if (query.resource.format == PucchFormat::f3) {
    decode_format3(query, pucch);
  } else {
    Sample d;
    for (const auto& [slot, symbols, despread] : branches_) {
      d += sum_of(sum_over(despread, symbols.data)) * std::conj(sum_of(sum_over(despread, symbols.reference)));
    }
    pucch.ack = slice(d, ack_bits_of(query.resource.format));
  }
  return pucch;
}

void PucchReceiver::decode_format2(const PucchQuery& query, Pucch& pucch) const {
  Sample d_10;
  for (const auto& [slot, symbols, despread] : branches_) {
    d_10 += sum_of(despread[symbols.reference.back()]) * std::conj(sum_of(despread[symbols.reference.front()]));
  }
  pucch.ack = slice(d_10, ack_bits_of(query.resource.format));

  BoundedVector<Format2Branch, decltype(branches_)::static_capacity> heard;
  for (const auto& [slot, symbols, despread] : branches_) {
    const PucchSlot sent = pucch_slot(config_.cell, query.resource, slot);
    Format2Branch& branch = heard.emplace_back(Format2Branch{slot});
    for (const int l : symbols.reference) {
      branch.reference += sum_of(despread[l]) * (l == sent.reference.back() ? std::conj(ack_symbol(pucch.ack)) : 1);
    }
    for (int m = 0; m < 5; ++m) {
      if (usable_.contains(sent.data[m])) branch.data[m] = sum_of(despread[sent.data[m]]);
    }
  }
  const int coded_ack = query.resource.format == PucchFormat::f2 ? query.ack_bits : 0;
  pucch.cqi.resize(query.cqi_bits + coded_ack);
  phy::decode_format2(as_span(heard), pucch_c_init(config_.cell, query.rnti, subframe_), as_span(pucch.cqi));
  pucch.ack.insert(pucch.ack.end(), pucch.cqi.begin() + query.cqi_bits, pucch.cqi.end());
  pucch.cqi.resize(query.cqi_bits);
}

void PucchReceiver::decode_format3(const PucchQuery& query, Pucch& pucch) const {
  std::array<Sample, coding::format3_coded_bits / 2> d{};
  for (const auto& [slot, symbols, despread] : branches_) {
    const Sample h = sum_of(sum_over(despread, symbols.reference));
    const PrbSymbol block = prb_dft(sum_over(despread, symbols.data), +1);
    for (int i = 0; i < sequence_length; ++i) d[sequence_length * slot + i] += block[i] * std::conj(h);
  }
  pucch.ack.resize(query.ack_bits);
  phy::decode_format3(d, pucch_c_init(config_.cell, query.rnti, subframe_), as_span(pucch.ack));
}

// With the decoded payload taken off too, each branch is left with the user's channel on cyclic shift 0, and with the
// other users of its cover on the other shifts.
std::optional<PucchDetection> PucchReceiver::judge(const Pucch& pucch, const Survey& survey, double false_alarm) const {
  if (!(survey.noise > 0)) return {};
  const PucchSymbols payload = pucch_payload(config_.cell, pucch, subframe_);
  const bool broken = pucch.resource.format == PucchFormat::f3 && usable_.size() < config_.cell.symbols_per_subframe();
  const float of_noise = survey.noise * sequence_length * config_.cell.symbols_per_subframe() * grid_->planes();
  float leakage = std::max(survey.energy - of_noise, 0.0F) * (broken ? broken_cover_leakage : cover_leakage);
  float energy = 0;
  float gain = 0;
  BoundedVector<PrbSymbol, decltype(branches_)::static_capacity> channels;  // Scaled to the noise of one RE.
  for (const Branch& branch : branches_) {
    PrbSymbol& h = channels.emplace_back();
    std::array<float, sequence_length> weight{};
    const auto add = [&](int l) {
      for (int k = 0; k < sequence_length; ++k) {
        h[k] += branch.despread[l][k] * std::conj(payload[l][k]);
        weight[k] += std::norm(payload[l][k]);
      }
    };
    std::ranges::for_each(branch.symbols.data, add);
    std::ranges::for_each(branch.symbols.reference, add);
    const float symbols = branch.symbols.data.size() + branch.symbols.reference.size();
    gain += sequence_length * symbols;
    for (Sample& value : h) value /= std::sqrt(symbols);
    const PrbSymbol shifts = prb_dft(h);
    for (int k = 0; k < sequence_length; ++k) h[k] *= symbols / weight[k];  // Format 3's payload is not flat.

    energy += std::norm(shifts[0]);
    for (int shift = 1; shift < sequence_length; ++shift) {
      const int distance = std::min(shift, sequence_length - shift);
      leakage += shift_leakage * std::norm(shifts[shift]) / (distance * distance);
    }
  }
  const double words = std::exp2(pucch.ack.size() + pucch.cqi.size());
  const double ratio = (energy - leakage) / survey.noise;
  if (words * false_alarm_probability(ratio, std::ssize(branches_), survey.noise_bins) > false_alarm) return {};

  const float snr = (energy / survey.noise - branches_.size()) / gain * port_indices(pucch.resource).size();
  return PucchDetection{
      pucch,
      energy,
      {delay_of(as_span(channels), survey.noise), 10 * std::log10(snr), 10 * std::log10(snr * survey.noise)}};
}

}  // namespace lte_relay::phy
