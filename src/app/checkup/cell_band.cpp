#include "app/checkup/cell_band.hpp"

#include "frontend/cell_rate.hpp"
#include "l3/rrc/system_information.hpp"
#include "node/cell_finder.hpp"
#include "node/ue_radio.hpp"

namespace lte_relay::checkup {
namespace {

constexpr int band_searches = 3;
constexpr int subframes_for_sib1 = 160;  // Two of its periods, each with four transmissions.

class Sib1Reader final : public ue::Client {
 public:
  explicit Sib1Reader(const Cell& cell) : information_{.config = {.cell = cell}} {}

  [[nodiscard]] std::optional<int> band() const { return band_; }

  void block_received(Rnti rnti, Subframe /*subframe*/, std::span<const Byte> data) override {
    if (rnti == si_rnti && rrc::read_system_information(data, information_) == rrc::SibKind::sib1) {
      band_ = information_.band;
    }
  }
  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override {}

 private:
  rrc::SystemInformation information_;
  std::optional<int> band_;
};

std::optional<ue::Acquisition> find_again(radio::Radio& radio, Pci pci) {
  node::CellFinder finder(radio, {.pci = pci});
  while (!finder.found() && finder.searches() < band_searches) {
    if (!finder.step()) throw Stopped();
  }
  return finder.found();
}

}  // namespace

std::optional<int> read_broadcast_band(Listener& listener, const Cell& cell) {
  radio::Radio& radio = listener.radio(0);
  if (!frontend::holds_band(radio.sample_rate_hz(), cell)) return std::nullopt;
  std::ignore = listener.capture(0);  // The tuning settles meanwhile.
  const std::optional<ue::Acquisition> found = find_again(radio, cell.pci);
  if (!found || found->cell.prb != cell.prb) return std::nullopt;

  node::UeRadio follower(radio, *found, {.cell = found->cell}, {.ue = {.antennas = max_antennas, .tdd_known = false}});
  Sib1Reader reader(found->cell);
  for (int i = 0; i < subframes_for_sib1 && !reader.band(); ++i) {
    if (!follower.receive()) throw Stopped();
    follower.entity().decide(follower.next() - 1, reader);
  }
  return reader.band();
}

CellBand band_of_cell(double downlink_hz, bool tdd, std::optional<int> broadcast, std::span<const radio::Band> given) {
  const std::vector<radio::Band> possible = radio::bands_at(downlink_hz, tdd);
  const auto named = std::ranges::find(possible, broadcast.value_or(0), &radio::Band::number);
  if (named != possible.end()) return {{*named}, "sib1"};
  if (possible.size() == 1) return {possible, "frequency"};

  std::vector<radio::Band> likely;
  std::ranges::copy_if(possible, std::back_inserter(likely), [&](const radio::Band& band) {
    return std::ranges::count(given, band.number, &radio::Band::number) > 0;
  });
  return likely.size() == 1 ? CellBand{likely, "given"} : CellBand{possible};
}

}  // namespace lte_relay::checkup
