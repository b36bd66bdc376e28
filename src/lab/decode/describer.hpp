// What DCIs and system information mean, for the events of `decode` and `generate` alike.
#pragma once

#include <map>

#include "core/event_details.hpp"
#include "core/events.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "l1/ue/downlink_receiver.hpp"

namespace lte_relay::decoding {

/// Is given every DCI in turn, since MCS 29 to 31 keep the size of an earlier one.
class DciDescriber {
 public:
  /// `connection` is that of the RNTI that is not a common one, if there is one.
  explicit DciDescriber(std::optional<procedures::Connection> connection) : connection_(std::move(connection)) {}

  [[nodiscard]] DciDetails describe(const phy::CellConfig& config, const phy::SubframeFormat& format,
                                    const ue::ReceivedDci& found);

 private:
  struct EarlierBlock {
    bool ndi = false;
    int size_bits = 0;
  };

  void describe_assignment(const Cell& cell, const ue::ReceivedDci& found, DciDetails& details);
  void describe_grant(const phy::CellConfig& config, Subframe subframe, const procedures::Dci& dci,
                      DciDetails& details);

  std::optional<procedures::Connection> connection_;
  std::map<std::pair<int, int>, EarlierBlock> blocks_;  // By HARQ process and transport block.
  std::map<int, procedures::UplinkGrant> grants_;       // By HARQ process.
};

/// Reports the cell's MIB as it is in the frame of `subframe`.
void report_mib(const Cell& cell, Subframe subframe, const EventSink& events);

/// Reports the message in a block of the SI-RNTI, unless it is malformed.
void report_system_information(Subframe subframe, std::span<const Byte> block, const EventSink& events);

}  // namespace lte_relay::decoding
