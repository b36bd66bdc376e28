#include "l1/ue/sfn_check.hpp"

#include "l1/ue/prefix_correlation.hpp"
#include "l1/ue/pss_search.hpp"

namespace lte_relay::ue {

SfnCheck::SfnCheck(const Cell& cell)
    : cell_(cell),
      decimator_(cell.sample_rate_hz(), search_band.sample_rate_hz(),
                 subcarrier_spacing_hz * (search_band.subcarriers() + 1)),
      centre_(phy::PbchReceiver::samples_per_subframe),
      receiver_(cell.pci, cell.cyclic_prefix) {}

std::optional<int> SfnCheck::frames_ahead(Subframe subframe, std::span<const Sample> samples) {
  if (samples.size() != centre_.size()) {
    // The few samples at each end, for which the filter lacks input, stay zero.
    const SampleCount first = decimator_.first_output(0);
    const SampleCount end = decimator_.first_output(std::ssize(samples) - decimator_.taps() + 1);
    decimator_.resample(samples.subspan(decimator_.first_input(first)), first,
                        std::span(centre_).subspan(first, end - first));
    samples = centre_;
  }
  receiver_.reset();
  const auto result = receiver_.receive(ConstSignalView(samples));
  if (!result || result->mib.prb != cell_.prb || result->mib.phich != cell_.phich) return std::nullopt;
  constexpr int frames = 1024;
  return floor_mod(result->mib.sfn - subframe.sfn() + frames / 2, frames) - frames / 2;
}

}  // namespace lte_relay::ue
