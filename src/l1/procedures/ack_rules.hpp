// The rules of HARQ-ACK feedback that its sender and its reader share.
#pragma once

#include "l1/procedures/harq_ack.hpp"
#include "l1/un/subframe_plan.hpp"

namespace lte_relay::procedures {

class AckRules {
 public:
  /// Multiplexing where M is 1, or above 4, works as bundling does.
  enum class Method { fdd, bundling, channel_selection, format3 };

  explicit AckRules(const AckOccasion& occasion);

  [[nodiscard]] Method method() const { return method_; }
  [[nodiscard]] const LinkConfig& link() const { return occasion_.connection.link; }

  /// M, and the place of an assignment's subframe in K.
  [[nodiscard]] int set_size() const { return static_cast<int>(k_.size()); }
  [[nodiscard]] int place_in_set(const Assignment& assignment) const;

  /// How many subframes of K can carry a PDSCH.
  [[nodiscard]] int pdsch_subframes() const;

  /// The most codewords that the transmission mode has.
  [[nodiscard]] int mode_codewords() const;

  /// TDD configuration 0 has no DAI.
  [[nodiscard]] bool has_dai() const;

  /// DAI(k) - 1 of each assignment, counted on where the field wraps.
  [[nodiscard]] BoundedVector<int, max_assignments> dai_order(std::span<const Assignment> assignments) const;

  /// Whether the last DAI shows that an assignment before it was missed.
  [[nodiscard]] bool shows_gap(std::span<const Assignment> detected) const;

  /// Whether format 3 gives way to format 1a or 1b when this assignment is the only one detected.
  [[nodiscard]] bool falls_back(const Assignment& lone) const;

  /// Whether format 3 ends with a bit for SR.
  [[nodiscard]] bool is_sr_occasion() const;

  /// Whether a periodic report may share its PUCCH with the answer to these assignments, or else is dropped.
  [[nodiscard]] bool shares_with_csi(std::span<const Assignment> detected) const;

  /// Whether two bits beside a report give the number of ACKs (Table 7.3-1), and not each codeword's.
  [[nodiscard]] bool counts_beside_csi() const { return method_ != Method::fdd && method_ != Method::format3; }

  /// The periodic report's resource, with 0, 1 or 2 bits of HARQ-ACK.
  [[nodiscard]] std::optional<phy::PucchResource> csi_resource(int bits) const;

  /// Each is empty if the connection lacks it. `bits` is 0, 1 or 2, for format 1, 1a or 1b.
  [[nodiscard]] std::optional<phy::PucchResource> format1_resource(const Assignment& assignment, int bits) const;
  [[nodiscard]] std::optional<phy::PucchResource> sr_resource(int bits) const;
  [[nodiscard]] std::optional<phy::PucchResource> format3_resource(const Assignment& assignment) const;

 private:
  [[nodiscard]] bool is_shortened() const;
  [[nodiscard]] int resource_from_cce(const Assignment& assignment) const;

  AckOccasion occasion_;
  un::AckSet k_;
  Method method_;
};

/// The most codewords of any of the assignments.
[[nodiscard]] int most_codewords(std::span<const Assignment> assignments);

/// b(0), b(1) beside a positive SR in TDD (TS 36.213 Table 7.3-1).
[[nodiscard]] phy::AckBits ack_count_bits(int acks);

}  // namespace lte_relay::procedures
