// A batch of each downlink test.
#include <fmt/format.h>

#include "core/errors.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "lab/link/link_content.hpp"
#include "lab/link/link_harq.hpp"
#include "lab/link/link_receiver.hpp"
#include "lab/link/link_transmitter.hpp"

namespace lte_relay::link_sim {
namespace {

using procedures::Dci;

constexpr Subframe first_subframe{40};
constexpr int report_delay = 8;

class DownlinkBatch {
 public:
  DownlinkBatch(const LinkCase& link, double snr_db, std::uint64_t seed)
      : link_(link),
        cell_(link.config.cell),
        connection_(link.connection),
        random_(seed),
        transmitter_(link, random_()),
        receiver_(make_link_receiver(link, snr_db, seed, first_subframe)),
        harq_(link) {}

  BatchCount run() {
    const int stretch = connection_.un ? 2 : 1;
    const Subframe counted_from = first_subframe + (link_.absent ? 0 : stretch * warm_up_subframes);
    BatchCount total;
    for (Subframe subframe = first_subframe; subframe - counted_from < stretch * counted_subframes; ++subframe) {
      if (connection_.un ? !connection_.un->plan.is_downlink(subframe) : !cell_.has_downlink(subframe)) continue;
      content_ = {.format = test_format(link_, subframe)};
      const BatchCount count = link_.kind == LinkKind::pdsch ? try_pdsch()
                               : link_.kind == LinkKind::dci ? try_dci()
                                                             : try_phich();
      if (subframe >= counted_from) total = {total.trials + count.trials, total.errors + count.errors};
    }
    return total;
  }

 private:
  [[nodiscard]] Subframe now() const { return content_.format.subframe; }
  [[nodiscard]] int mode() const { return connection_.link.transmission_mode; }

  ue::ReceivedControl exchange(std::span<const phy::PhichResource> phichs = {}) {
    const std::array connections = {&connection_};
    ue::DownlinkSearch search{.subframe = now(), .phichs = phichs, .mbsfn = content_.format.mbsfn};
    if (phichs.empty()) search.connections = connections;
    return receiver_->receive_control(search, transmitter_.transmit(content_));
  }

  /// The DCI that was sent, if it was found where it was sent and with the right CFI.
  const ue::ReceivedDci* find_dci(const ue::ReceivedControl& control) const {
    if (control.cfi && control.cfi != content_.format.cfi) return nullptr;
    const auto found = std::ranges::find(control.dcis, content_.dci, &ue::ReceivedDci::bits);
    return found != control.dcis.end() && found->candidate.prbs == content_.candidate.prbs ? &*found : nullptr;
  }

  void place_dci() { content_.candidate = test_candidate(link_, content_.format); }

  [[nodiscard]] Dci assignment(int mcs) {
    while (reports_.size() > 1 && reports_[1].first <= now() - report_delay) reports_.pop_front();
    Dci dci = test_assignment(link_, now(), content_.candidate, mcs,
                              reports_.empty() ? std::nullopt : reports_.front().second);
    dci.harq_process = static_cast<int>(random_() % 7);
    return dci;
  }

  void pack(const Dci& dci) { content_.dci = pack_dci(cell_, dci, connection_.rnti, connection_.link.dci); }

  [[nodiscard]] phy::PdschConfig pdsch_of(const Dci& dci) const {
    const auto pdsch =
        procedures::pdsch_for(link_.config, content_.format, connection_.rnti, &connection_, dci, content_.candidate);
    if (!pdsch) throw InputError(fmt::format("{}: there is no such PDSCH", link_.name));
    return *pdsch;
  }

  BatchCount try_dci() {
    if (link_.absent) return {1, exchange().dcis.empty() ? 0 : 1};
    place_dci();
    pack(assignment(static_cast<int>(random_() % 29)));
    return {1, find_dci(exchange()) == nullptr ? 1 : 0};
  }

  BatchCount try_phich() {
    const phy::PhichResource wanted;
    return {1, exchange({&wanted, 1}).phichs[0] == 1 ? 0 : 1};
  }

  BatchCount try_pdsch() {
    BatchCount count;
    if (const std::optional<int> mcs = test_mcs(link_, now())) {
      count = send_blocks(*mcs);
    } else {
      exchange();
    }
    if (4 <= mode() && mode() <= 6) reports_.emplace_back(now(), receiver_->wanted_precoder());
    return count;
  }

  BatchCount send_blocks(int mcs) {
    place_dci();
    Dci dci = assignment(mcs);
    const phy::PdschConfig first = pdsch_of(dci);
    const std::array sizes = {first.codewords[0].size_bits, first.codewords[1].size_bits};
    LinkHarq::Process& process = harq_.begin(now(), std::span(sizes).first(dci.block_count()), random_);
    std::array<coding::SoftBuffer*, max_codewords> buffers{};
    for (int q = 0; q < dci.block_count(); ++q) {
      LinkHarq::Block& block = process.blocks[q];
      // Versions 0, 1, 2, 3, and with 64QAM 0, 0, 1, 2 (TS 36.101 Table 8.2.1-1).
      const bool repeats_first = first.codewords[q].modulation == Modulation::qam64;
      dci.blocks[q].redundancy_version = std::max(block.transmission - (repeats_first ? 1 : 0), 0);
      if (has_two_blocks(dci.format) && dci.blocks[q].is_disabled()) dci.blocks[q].redundancy_version = 2;
      content_.blocks[q] = block.sent;
      buffers[q] = &block.received;
    }
    pack(dci);
    content_.pdsch = pdsch_of(dci);
    const ue::ReceivedDci* found = find_dci(exchange());
    if (found != nullptr && found->pdsch) receiver_->receive_pdsch(*found->pdsch, buffers);
    return harq_.end(process);
  }

  const LinkCase& link_;
  const Cell& cell_;
  const procedures::Connection& connection_;
  std::mt19937_64 random_;
  LinkTransmitter transmitter_;
  std::unique_ptr<LinkReceiver> receiver_;
  LinkHarq harq_;
  LinkTransmitter::Content content_;
  std::deque<std::pair<Subframe, std::optional<int>>> reports_;
};

// A trial is the four frames of one MIB.
BatchCount run_pbch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  const Cell& cell = link.config.cell;
  LinkTransmitter transmitter(link, seed);
  LinkChannel channel(link, snr_db, seed);
  phy::PbchReceiver receiver(cell.pci, cell.cyclic_prefix, link.antennas);
  BatchCount count;
  for (int trial = 0; trial < counted_subframes; ++trial) {
    receiver.reset();
    std::optional<phy::PbchResult> result;
    int sfn = 16 * trial;
    do {
      const Subframe subframe = Subframe::at(sfn++, 0);
      result = receiver.receive(channel.cross(subframe, transmitter.transmit({.format = {subframe, link.cfi}})));
    } while (!result && sfn % 4 != 0);
    count.add(!result || result->ports != cell.ports || result->mib != phy::Mib{cell.prb, cell.phich, sfn - 1});
  }
  return count;
}

}  // namespace

BatchCount run_downlink_batch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  const LinkCase powered = with_test_powers(link);
  return link.kind == LinkKind::pbch ? run_pbch(powered, snr_db, seed) : DownlinkBatch(powered, snr_db, seed).run();
}

}  // namespace lte_relay::link_sim
