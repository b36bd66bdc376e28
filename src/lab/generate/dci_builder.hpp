// From what a schedule wants to the fields of a DCI and the bytes of its blocks.
#pragma once

#include "l1/enb/downlink_schedule.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "lab/generate/schedule.hpp"

namespace lte_relay::generating {

/// The subframe at hand.
struct Moment {
  const Schedule& schedule;
  Occasion occasion;
  phy::SubframeFormat format;

  [[noreturn]] void refuse(const WantedDci& wanted, std::string_view key, std::string_view text) const {
    schedule.refuse(occasion, wanted.key, key, text);
  }
};

/// Keeps the sender's side of each downlink HARQ process. What cannot be sent throws InputError.
class AssignmentBuilder {
 public:
  /// Both must outlive it.
  AssignmentBuilder(const phy::CellConfig& config, const procedures::Connection& connection);

  /// What can be settled before the DCI has a place.
  struct Draft {
    WantedDci wanted;  ///< For a retransmission, with what it leaves out taken from the transmission before.
    procedures::Dci dci;
    bool has_allocation = false;
  };
  [[nodiscard]] Draft draft(const Moment& moment, const WantedDci& wanted) const;

  /// Gives it as much of `free` as its format can name. False if that is nothing.
  bool allocate(const PrbSet& free, Draft& draft) const;

  /// Settles its MCS, NDI and bytes, which hold until the process is used again. Absent if no default MCS fits.
  std::optional<enb::ScheduledDci> finish(const Moment& moment, Draft draft, const procedures::Candidate& candidate);

 private:
  struct Block {
    std::vector<Byte> data;
    procedures::DciBlock fields;
  };

  struct Process {
    WantedDci last;
    std::array<Block, max_codewords> blocks;
  };

  [[nodiscard]] bool is_repeat(const WantedDci& wanted, int block) const;
  [[nodiscard]] WantedDci with_earlier(const Moment& moment, WantedDci wanted) const;
  [[nodiscard]] procedures::Dci from_bits(const Moment& moment, const WantedDci& wanted) const;
  void choose_allocation(const Moment& moment, Draft& draft) const;
  void choose_antennas(const Moment& moment, Draft& draft) const;
  [[nodiscard]] phy::PdschConfig pdsch_of(const Moment& moment, const Draft& draft,
                                          const procedures::Candidate& candidate) const;
  bool choose_mcs(const Moment& moment, const procedures::Candidate& candidate, Draft& draft) const;
  void check(const Moment& moment, const Draft& draft, const phy::PdschConfig& pdsch) const;
  std::span<const Byte> take_block(const Moment& moment, int block, int size_bits, Draft& draft);

  const phy::CellConfig& config_;
  const procedures::Connection& connection_;
  std::array<Process, 16> processes_;
  int next_process_ = 0;
  PayloadReader payloads_;
};

/// The same for the uplink.
class GrantBuilder {
 public:
  /// Both must outlive it.
  GrantBuilder(const phy::CellConfig& config, const procedures::Connection& connection);

  struct Grant {
    procedures::Dci dci;
    Subframe pusch;
    bool must_repeat = false;
  };

  /// Absent if this subframe has no grants.
  [[nodiscard]] std::optional<Grant> draft(const Moment& moment, const WantedDci& wanted) const;
  void note_sent(const Grant& grant);

 private:
  void choose_fields(const Moment& moment, const WantedDci& wanted, Grant& grant) const;

  const phy::CellConfig& config_;
  const procedures::Connection& connection_;
  std::map<int, procedures::Dci> earlier_;  // By HARQ process, with the MCS that gave the block its size.
};

}  // namespace lte_relay::generating
