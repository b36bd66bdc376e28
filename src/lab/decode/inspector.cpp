#include "lab/decode/inspector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/reductions.hpp"
#include "l1/phy/common/modulation.hpp"
#include "lab/decode/user_estimate.hpp"

namespace lte_relay::decoding {
namespace {

// What the events say in place of an infinity, when nothing at all was heard.
constexpr double least_sinr = 1e-6;
constexpr double most_evm = 1e3;

// On each axis the points of TS 36.211 7.1 are the odd multiples of a unit that gives them mean power 1.
void nearest_points(Modulation modulation, std::span<const Sample> symbols, std::span<Sample> points) {
  const auto levels = static_cast<float>(1 << bits_per_symbol(modulation) / 2);
  const float unit = std::sqrt(1.5F / (levels * levels - 1));
  const auto nearest = [&](float value) {
    return unit * std::clamp(2 * std::floor(value / (2 * unit)) + 1, 1 - levels, levels - 1);
  };
  for (std::size_t i = 0; i < symbols.size(); ++i) points[i] = {nearest(symbols[i].real()), nearest(symbols[i].imag())};
}

}  // namespace

Inspector::Inspector(const Cell& cell, const Inspection& inspection)
    : cell_(cell), inspection_(inspection), maker_(max_layers * max_symbols * cell.subcarriers()) {}

void Inspector::begin_subframe() {
  pdschs_.clear();
  own_channels_.clear();
}

bool Inspector::is_chosen(Subframe subframe) const { return !inspection_.chosen || inspection_.chosen(subframe); }

Inspector::Pdsch* Inspector::find(Rnti rnti) {
  const auto found = std::ranges::find(pdschs_, rnti, [](const Pdsch& pdsch) { return pdsch.config.rnti; });
  return found == pdschs_.end() ? nullptr : &*found;
}

bool Inspector::wants_estimates(Subframe subframe) const {
  return (inspection_.arrays || inspection_.estimator) && is_chosen(subframe);
}

bool Inspector::estimated(const phy::EstimateSource& source, const phy::ResourceGrid& grid,
                          phy::ChannelEstimate& estimate) {
  own_channels_.erase(&estimate);
  if (!inspection_.estimator) return false;
  ChannelEstimation estimation = estimation_of(cell_, source, grid, estimate);
  if (!inspection_.estimator(estimation)) return false;
  adopt(cell_, estimation, source.symbols, estimate);
  own_channels_[&estimate] = std::move(estimation.channel);
  return true;
}

void Inspector::equalised(const phy::PdschConfig& pdsch, const phy::Equaliser& equaliser, std::span<const phy::Re> res,
                          phy::EqualisedCodewords codewords) {
  const auto own = own_channels_.find(&equaliser.estimate);
  const bool is_own = own != own_channels_.end();
  if (is_own) equalise_with(cell_, own->second, equaliser, res, codewords);

  Pdsch* kept = find(pdsch.rnti);
  if (kept == nullptr) {
    kept = &pdschs_.emplace_back(Pdsch{pdsch});
    if (inspection_.arrays && is_chosen(pdsch.subframe)) {
      const bool on_dmrs = pdsch.precoding.scheme == phy::Scheme::dmrs;
      kept->grid = to_array(equaliser.grid);
      kept->channel = is_own ? own->second
                             : to_array(cell_, equaliser.estimate, on_dmrs ? pdsch.prbs[0] | pdsch.prbs[1] : ~PrbSet{});
    }
  }
  for (int q = 0; q < pdsch.precoding.codewords; ++q) {
    Codeword& codeword = kept->codewords[q];
    codeword.symbols.insert(codeword.symbols.end(), codewords[q].symbols.begin(), codewords[q].symbols.end());
    codeword.sinr_sum += std::reduce(codewords[q].sinr.begin(), codewords[q].sinr.end());
  }
}

void Inspector::decoded(const phy::PdschConfig& pdsch, int codeword, std::span<const Llr> soft_bits, float iterations) {
  Codeword& kept = find(pdsch.rnti)->codewords[codeword];
  kept.iterations = kept.iterations.value_or(0) + iterations;
  if (!inspection_.arrays || !is_chosen(pdsch.subframe)) return;
  kept.soft_bits.assign(soft_bits.begin(), soft_bits.end());
  for (float& soft_bit : kept.soft_bits) soft_bit /= phy::llr_unit;
}

// Against the symbols that were sent, if the block tells them. The nearest points understate a large error.
double Inspector::evm_of(const Pdsch& pdsch, int codeword, std::span<const Byte> data) {
  const std::vector<Sample>& symbols = pdsch.codewords[codeword].symbols;
  errors_.resize(symbols.size());
  if (data.empty()) {
    nearest_points(pdsch.config.codewords[codeword].modulation, symbols, errors_);
  } else {
    maker_.make(cell_, pdsch.config, codeword, data, errors_);
  }
  for (std::size_t i = 0; i < symbols.size(); ++i) errors_[i] -= symbols[i];
  return std::fmin(std::sqrt(dsp::energy(errors_) / static_cast<double>(symbols.size())), most_evm);
}

PdschDetails Inspector::details_of(const PdschEvent& block, int codeword) {
  const bool has_arrays = inspection_.arrays && is_chosen(block.subframe);
  PdschDetails details{.arrays = has_arrays ? &arrays_ : nullptr};
  arrays_ = {{{0, 0, 0}}, {{0, 0, 0, 0}}, {{0}}, {{0}}};
  const Pdsch* pdsch = find(block.rnti);
  if (pdsch == nullptr || !pdsch->codewords[codeword].iterations) return details;

  const Codeword& kept = pdsch->codewords[codeword];
  const double sinr = std::fmax(kept.sinr_sum / static_cast<double>(kept.symbols.size()), least_sinr);
  details.quality = {10 * std::log10(sinr), evm_of(*pdsch, codeword, block.data), *kept.iterations};
  if (has_arrays) {
    arrays_ = {
        pdsch->grid, pdsch->channel, {{kept.symbols.size()}, kept.symbols}, {{kept.soft_bits.size()}, kept.soft_bits}};
  }
  return details;
}

}  // namespace lte_relay::decoding
