// The uplink HARQ processes of one RNTI (TS 36.321 5.4.2; TS 36.216 7.3).
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "l1/phy/common/subframe_format.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "l1/ue/client.hpp"

namespace lte_relay::ue {

class UplinkHarq {
 public:
  /// Both arguments must outlive this. After a change of the HARQ timing that they give, call `flush`.
  UplinkHarq(const phy::CellConfig& config, const procedures::Connection& connection);

  void flush();

  struct Granted {
    int size_bits = 0;  ///< 0 for a CSI report alone.
    bool new_data = false;
  };

  /// Takes a DCI 0 for one of the subframes that it names. Empty if it is senseless.
  std::optional<Granted> grant(Subframe pusch, const procedures::Dci& dci);
  void grant_msg3(Subframe pusch, const procedures::UplinkGrant& grant);

  struct AwaitedPhich {
    Subframe pusch;
    phy::PhichResource resource;
  };

  /// The PHICHs that answer us in a subframe, and what one of them said.
  [[nodiscard]] BoundedVector<AwaitedPhich, 2> awaited_phichs(Subframe subframe) const;
  UplinkOutcome take_phich(Subframe pusch, bool ack);

  struct Transmission {
    phy::PuschConfig pusch;
    std::span<Byte> data;  ///< To be filled if `new_data`.
    bool new_data = false;
    std::optional<int> grant_dai;  ///< Absent without a DCI.
    bool csi_request = false;
    bool msg3 = false;    ///< Its block was granted by a random access response.
    bool in_gap = false;  ///< A measurement gap keeps it off the air. A new block is still filled, for its next turn.
    bool first_retransmission = false;
  };

  /// Gives a subframe's process its turn, which counts toward maxHARQ-Tx whether or not it sends.
  std::optional<Transmission> take_turn(Subframe subframe);

 private:
  struct Pending {
    Subframe subframe;
    procedures::UplinkGrant grant;
    bool new_data = false;
    std::optional<bool> ndi;
    std::optional<int> dai;
  };

  struct Process {
    std::optional<Pending> pending;
    bool holds_block = false;
    std::optional<bool> ndi;        // Absent for Msg3.
    procedures::UplinkGrant grant;  // Of the latest transmission.
    std::optional<AwaitedPhich> sent;
    phy::PuschConfig::Initial initial;
    int turns = 0;  // CURRENT_TX_NB + 1.
    bool nacked = false;
    bool version_sent = false;  // The redundancy version of `grant` has been on the air.
    int transmissions = 0;      // Of its block, without the turns in which nothing was sent.
  };

  [[nodiscard]] procedures::HarqTiming timing() const { return {config_->cell, *connection_}; }
  [[nodiscard]] std::optional<phy::PuschConfig> pusch_for(const procedures::UplinkGrant& grant,
                                                          const procedures::PuschTurn& turn) const;
  void await_feedback(Process& process, const Transmission& transmission, Subframe subframe) const;
  std::optional<Transmission> send_report_alone(Process& process, const Pending& pending) const;

  const phy::CellConfig* config_;
  const procedures::Connection* connection_;
  std::array<Process, procedures::HarqTiming::max_uplink_processes> processes_;
  std::size_t block_room_;
  std::vector<Byte> blocks_;
};

}  // namespace lte_relay::ue
