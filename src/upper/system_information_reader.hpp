// Gets SIB1 and SIB2 of a cell, and tells a UE entity what they say (TS 36.331 5.2.2).
#pragma once

#include "l1/ue/ue.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::upper {

class SystemInformationReader {
 public:
  /// The entity outlives this.
  explicit SystemInformationReader(ue::Ue& entity) : entity_(entity), information_{.config = entity.config()} {}

  /// Whether both have been read. The entity has then been told all of it.
  [[nodiscard]] bool is_done() const { return is_done_; }
  [[nodiscard]] const rrc::SystemInformation& information() const { return information_; }

  /// Not empty if it has taken too long.
  [[nodiscard]] std::string_view failure() const { return failure_; }

  /// Reads nothing, for a link whose settings are known beforehand.
  void skip();

  /// From then on, reads SIB1 in each modification period, and the MBSFN subframes again if they may have changed.
  void follow_changes() { follows_changes_ = true; }

  void take(Subframe subframe, std::span<const Byte> bcch_message);
  void tick(Subframe heard);

 private:
  void take_again(Subframe subframe, std::span<const Byte> message);
  rrc::SibKind read(std::span<const Byte> message);

  ue::Ue& entity_;
  rrc::SystemInformation information_;
  std::vector<Byte> sib1_;  // As it was last read. Empty until then.
  bool has_sib2_ = false;
  bool is_done_ = false;
  bool follows_changes_ = false;
  std::optional<Subframe> first_heard_;
  std::string_view failure_;
};

}  // namespace lte_relay::upper
