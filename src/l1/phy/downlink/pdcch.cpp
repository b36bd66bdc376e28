#include "l1/phy/downlink/pdcch.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>
#include <utility>

#include "l1/coding/control_coding.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {
namespace {

constexpr int crc_bits = 16;

std::uint32_t pdcch_c_init(const DciPlace& place) { return (place.subframe.index() << 9) + place.pci.value; }

}  // namespace

std::span<const Sample> dci_symbols(const DciPlace& place, std::span<const Bit> payload, Rnti rnti,
                                    std::span<Sample> room) {
  assert(place.res.size() <= max_dci_res && place.res.size() <= room.size());
  std::array<Bit, 2 * max_dci_res> bit_room;
  const auto bits = std::span(bit_room).first(2 * place.res.size());
  const auto symbols = room.first(place.res.size());
  coding::ControlEncoder().encode(payload, rnti.value, bits);
  GoldSequence(pdcch_c_init(place), place.first_bit).scramble(bits);
  modulate(Modulation::qpsk, bits, symbols);
  return symbols;
}

void add_dci(const Cell& cell, const DciPlace& place, std::span<const Bit> payload, Rnti rnti, ResourceGrid& grid) {
  std::array<Sample, max_dci_res> room;
  add_precoded(common_precoding(cell.ports), {dci_symbols(place, payload, rnti, room)}, place.res,
               control_amplitude(cell), grid);
}

void DciReceiver::listen(const DciPlace& place, const ResourceGrid& grid, const ChannelEstimate& estimate,
                         const Precoding& precoding) {
  const int size = std::ssize(place.res);
  assert(size <= max_dci_res);
  equalise(grid, estimate, precoding, place.res, {},
           {{{std::span(symbols_).first(size), std::span(sinr_).first(size)}}});
  forget_cces();
  turn_to(place, 0);
}

void DciReceiver::listen_to_cces(const DciPlace& place, const ResourceGrid& grid, const ChannelEstimate& estimate,
                                 const Precoding& precoding) {
  const int first = place.first_bit / bits_per_cce;
  const int end = first + std::ssize(place.res) / res_per_cce;
  if (end > kept_cces) return listen(place, grid, estimate, precoding);
  for (int cce = first; cce < end; ++cce) {
    const int begin = cce;
    for (; cce < end && !equalised_[cce]; ++cce) equalised_.set(cce);
    if (cce == begin) continue;
    const auto res = place.res.subspan((begin - first) * res_per_cce, (cce - begin) * res_per_cce);
    equalise(grid, estimate, precoding, res, {},
             {{{std::span(symbols_).subspan(begin * res_per_cce), std::span(sinr_).subspan(begin * res_per_cce)}}});
  }
  turn_to(place, first * res_per_cce);
}

void DciReceiver::turn_to(const DciPlace& place, int first) {
  const auto [pilot_energy, energy] =
      weighted_energy(std::span(symbols_).subspan(first, place.res.size()), std::span(sinr_).subspan(first));
  place_ = place;
  first_ = first;
  pilot_energy_ = pilot_energy;
  energy_ = energy;
  has_soft_bits_ = false;
}

bool DciReceiver::is_silent() const {
  constexpr float weakest_power = 0.06F;  // 12 dB below the reference signals.
  return !(energy_ > weakest_power * pilot_energy_);
}

// All places of a subframe share one sequence, so it is made only when a place lies beyond what there is of it.
std::span<const std::uint64_t> DciReceiver::sequence() {
  const std::uint32_t c_init = pdcch_c_init(place_);
  if (std::exchange(c_init_, c_init) != c_init) sequence_.clear();
  const std::size_t words = (place_.first_bit + 2 * place_.res.size()) / 64 + 2;
  if (sequence_.size() < words) {
    sequence_.resize(std::min(2 * words, sequence_.capacity()));
    GoldSequence(c_init).fill(as_span(sequence_));
  }
  return as_span(sequence_);
}

std::optional<Rnti> DciReceiver::decode(std::span<Bit> payload) {
  const std::size_t size = place_.res.size();
  const auto soft_bits = std::span(soft_bits_).first(2 * size);
  if (!has_soft_bits_) {
    demodulate(Modulation::qpsk, std::span(symbols_).subspan(first_, size), std::span(sinr_).subspan(first_, size),
               sequence(), place_.first_bit, soft_bits);
    has_soft_bits_ = true;
  }
  const auto mask = coding::ControlDecoder().decode(soft_bits, payload);
  if (!mask) return std::nullopt;
  return Rnti{*mask};
}

DciFit DciReceiver::fit(std::span<const Bit> payload, Rnti rnti) const {
  if (is_silent()) return {};
  std::array<Sample, max_dci_res> room;
  const auto sent = dci_symbols(place_, payload, rnti, room);
  float match = 0;
  float heard = 0;
  for (int i = 0; i < std::ssize(sent); ++i) {
    match += sinr_[first_ + i] * std::real(symbols_[first_ + i] * std::conj(sent[i]));
    if (sinr_[first_ + i] > 0) ++heard;
  }
  if (!(match > 0)) return {};
  const float explained = match / pilot_energy_ * match;
  const float rest = std::max(energy_ - explained, 1e-3F * energy_);
  const float evidence = heard * std::log(energy_ / rest);

  // The best of all 2^K words draws about K ln 2 from mere noise. From another's QPSK it draws more, the higher the
  // code rate, but then leaves far more unexplained than the noise accounts for. So does a true DCI under interference
  // that the reference signals do not show, which is why overwhelming evidence is enough by itself.
  const auto k = static_cast<float>(payload.size() + crc_bits);
  const float by_chance = k * std::numbers::ln2_v<float>;
  const bool rest_is_noise = rest < 3 * heard + 0.04F * explained;
  const bool overwhelming = evidence > by_chance * (1.2F + k / heard);
  return {evidence, overwhelming || (rest_is_noise && evidence > by_chance + 2)};
}

}  // namespace lte_relay::phy
