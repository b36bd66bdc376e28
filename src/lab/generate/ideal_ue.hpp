// What a UE or relay on a perfect channel would hear of a schedule, and what it would send in answer.
#pragma once

#include "l1/enb/downlink_schedule.hpp"
#include "l1/phy/downlink/pdsch_codeword.hpp"
#include "l1/ue/context.hpp"
#include "l1/ue/ue.hpp"
#include "l1/ue/uplink_plan.hpp"
#include "lab/decode/describer.hpp"
#include "lab/generate/payload.hpp"

namespace lte_relay::generating {

/// It has the UE entity's HARQ and uplink procedures, but is told each DCI and never sees a sample.
class IdealUe final : private ue::Client {
 public:
  using Blocks = std::bitset<max_codewords>;  ///< Some of a DCI's transport blocks.

  /// `config` must outlive it.
  IdealUe(const phy::CellConfig& config, const procedures::Connection& connection);

  /// Reports an assignment and its blocks, which are empty if the PDSCH is not sent. Returns those that would fail
  /// their CRCs, with what earlier transmissions have left. It answers NACK for those, and for the `refused`.
  Blocks take_assignment(const phy::SubframeFormat& format, const enb::ScheduledDci& sent, Blocks refused,
                         const EventSink& events);

  struct UplinkData {
    Payload payload;
    double power_db = 0;
  };

  /// Reports a grant. Absent if it is senseless.
  std::optional<ue::UplinkHarq::Granted> take_grant(const phy::SubframeFormat& format, const enb::ScheduledDci& sent,
                                                    const UplinkData& data, const EventSink& events);

  /// How many of the assignments so far are to be acknowledged in this subframe.
  [[nodiscard]] int assignments_for(Subframe uplink) const;

  /// Adds an ACK for each PUSCH that is to be answered on the PHICH of this subframe.
  void acknowledge_uplink(enb::DownlinkSchedule& schedule);

  /// What it sends in a subframe, once it has been told of all up to four before. With `in_full` the events tell the
  /// contents too, which `decode` does not.
  const ue::UplinkPlan& answer(Subframe subframe, bool in_full, const EventSink& events);

  /// Its payloads begin again.
  void rewind() { payloads_ = {}; }

 private:
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;

  void report_dci(const phy::SubframeFormat& format, const enb::ScheduledDci& sent,
                  const std::optional<phy::PdschConfig>& pdsch, const EventSink& events);
  bool passes(const phy::PdschConfig& pdsch, int codeword, std::span<const Byte> block, coding::SoftBuffer& buffer);

  const phy::CellConfig& config_;
  std::shared_ptr<ue::Context> context_;
  decoding::DciDescriber describer_;
  phy::CodewordMaker maker_;
  coding::TransportBlockDecoder decoder_;
  std::map<Subframe, int> owed_;
  std::map<Subframe, UplinkData> granted_;
  PayloadReader payloads_;
  ue::UplinkPlan plan_;
};

}  // namespace lte_relay::generating
