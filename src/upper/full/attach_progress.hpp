// How far an attach has come, for the page.
#pragma once

#include "l3/nas/ue_interface.hpp"
#include "upper/status.hpp"

namespace lte_relay::full {

/// Follows the states that RRC and NAS report to the log.
class AttachProgress {
 public:
  using Stage = upper::AttachStage;

  void take(const nas::Report& report) {
    if (report.state == "attach_failed") failed_at_ = stage_;
    if (report.state == "camped") stage_ = Stage::cell_selection;
    if (report.state == "idle") stage_ = Stage::idle;
    if (report.state == "random_access") stage_ = Stage::random_access;
    if (report.state == "connected") stage_ = Stage::authentication;
    if (report.state == "secured") stage_ = stage_ == Stage::security ? Stage::bearer_setup : Stage::security;
    if (report.state == "registered") failed_at_.reset();
  }

  void random_access_completed() {
    if (stage_ == Stage::random_access) stage_ = Stage::rrc_connection;
  }

  void un_failed() { failed_at_ = Stage::un_configuration; }

  struct Link {
    bool has_cell = false;
    bool is_registered = false;
    bool has_bearer = false;
    bool is_established = false;
  };

  [[nodiscard]] upper::AttachStatus status(const Link& link) const {
    if (!link.has_cell) return {Stage::cell_selection, failed_at_};
    if (link.is_registered && link.has_bearer) {
      return link.is_established ? upper::AttachStatus{Stage::attached}
                                 : upper::AttachStatus{Stage::un_configuration, failed_at_};
    }
    const bool rests = stage_ == Stage::idle || stage_ == Stage::cell_selection;
    if (rests) return {link.is_registered ? Stage::idle : Stage::cell_selection, failed_at_};
    return {stage_, failed_at_};
  }

 private:
  Stage stage_ = Stage::cell_selection;
  std::optional<Stage> failed_at_;
};

}  // namespace lte_relay::full
