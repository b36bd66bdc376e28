// A UE's transmit power (TS 36.213 5.1, 6.1).
#pragma once

#include <optional>

#include "core/levels.hpp"
#include "l1/procedures/power_commands.hpp"

namespace lte_relay::ue {

/// What the open loop knows.
struct PowerBudget {
  /// Before anything is measured, the path loss is taken to be that which P_0 makes good at amplitude 1.
  PowerBudget(const phy::CellConfig& cell_config, const RadioLevels& radio, std::optional<double> rsrp_db);

  /// The amplitude of each of `res` REs that share a wanted power, or P_CMAX if that is less.
  [[nodiscard]] float amplitude(double wanted_dbm, int res) const;

  /// What a preamble wants in its first or a later attempt (TS 36.321 5.1.3).
  [[nodiscard]] double preamble_dbm(int attempt) const;

  const phy::CellConfig& config;
  RadioLevels levels;
  double path_loss_db;
};

/// The closed loops f(i) and g(i) of one RNTI. Powers are those wanted, before the limit of P_CMAX.
class PowerControl {
 public:
  /// `settings` must outlive this. After changing them, call `settings_changed`.
  explicit PowerControl(const procedures::PowerSettings& settings) : settings_(&settings) {}
  void settings_changed(const procedures::PowerSettings& before);

  /// Starts both loops afresh from a random access response, with the ramping of the preambles before it.
  void restart(const PowerBudget& budget, int ramp_db, int rar_tpc, const phy::PuschConfig& msg3);

  /// Each takes a command that was heard in one subframe, for the uplink subframe `due`. One of format 3 or 3A must be
  /// given after the UE's own of that subframe, to which it yields.
  void take_grant(Subframe heard, Subframe due, int tpc);
  void take_assignment(Subframe heard, Subframe due, int tpc);
  void take_pusch_group_command(Subframe heard, Subframe due, int db);
  void take_pucch_group_command(Subframe heard, Subframe due, int db);

  /// Each first applies its loop's commands up to this subframe. `msg3` stands for j = 2, and `offset_db` is from
  /// procedures::pucch_offset_db().
  [[nodiscard]] double pusch_dbm(const PowerBudget& budget, Subframe subframe, const phy::PuschConfig& pusch,
                                 bool msg3);
  [[nodiscard]] double pucch_dbm(const PowerBudget& budget, Subframe subframe, double offset_db);
  [[nodiscard]] double srs_dbm(const PowerBudget& budget, Subframe subframe, int prb_count);

  /// Applies the commands that no transmission has, up to this subframe.
  void pass(const PowerBudget& budget, Subframe subframe);

 private:
  class Loop {
   public:
    struct Command {
      Subframe heard;
      Subframe due;
      int db = 0;
      bool absolute = false;
    };

    void restart(double state_db);
    void expect(const Command& command);
    [[nodiscard]] bool has_command_from(Subframe heard) const;

    /// Returns `open_loop_dbm` with the state added.
    double close(const PowerBudget& budget, Subframe subframe, double open_loop_dbm);

   private:
    double state_db_ = 0;
    BoundedVector<Command, 32> pending_;
  };

  [[nodiscard]] double open_pusch_dbm(const PowerBudget& budget, bool msg3) const;
  [[nodiscard]] double open_pusch_dbm(const PowerBudget& budget, const phy::PuschConfig& pusch, bool msg3) const;
  [[nodiscard]] double open_pucch_dbm(const PowerBudget& budget) const;

  const procedures::PowerSettings* settings_;
  Loop pusch_;
  Loop pucch_;
};

}  // namespace lte_relay::ue
