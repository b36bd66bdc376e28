// The part of a cell's MAC that runs in step with the air: broadcast, random access, HARQ and who gets what.
#pragma once

#include <vector>

#include "l2/mac/enb/broadcast_scheduler.hpp"
#include "l2/mac/enb/cell_client.hpp"
#include "l2/mac/enb/downlink_scheduler.hpp"
#include "l2/mac/enb/lapses.hpp"
#include "l2/mac/enb/rar_scheduler.hpp"
#include "l2/mac/enb/uplink_scheduler.hpp"

namespace lte_relay::mac {

/// What a cell schedules beside its broadcast, its random access responses and its HARQ indicators.
enum class Load {
  none,     ///< No assignment and no grant, to save time.
  backlog,  ///< What the client says is waiting.
  full,     ///< All that fits, with padding, to measure speed.
};

/// Transport blocks are its client's, but for the few that it makes itself to carry a timing advance command.
/// For every subframe n in turn, call expect(n)
/// and take(), and then schedule(n + 4). fill() may follow at once, or wait until just before the next expect().
class Scheduler {
 public:
  /// A user is given up when nothing has come from it for this many subframes.
  static constexpr int silence_limit = 1000;

  /// `broadcast` is the plan's system information, encoded.
  Scheduler(CellPlan plan, Broadcast broadcast);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  [[nodiscard]] const CellPlan& plan() const { return plan_; }

  /// Null if there is no such user.
  [[nodiscard]] const User* user(Rnti rnti) const;

  /// Gives a user its own settings, or adds one that made no random access. What was under way is dropped. Not to be
  /// called between schedule() and fill(). False if the cell is full.
  bool configure(const UserSettings& settings);

  /// Changes a user's settings, and keeps its HARQ processes, its backlogs and what is known of its channel. Only
  /// another transmission mode or category drops its downlink blocks. Other Un settings make this a configure().
  void reconfigure(const UserSettings& settings);
  void release(Rnti rnti);

  /// `link` with the resources that the cell keeps for this user: for scheduling requests, and for whichever of
  /// periodic CSI, SRS and group power commands the link has a pattern for. What the cell has run out of is left out.
  [[nodiscard]] procedures::LinkConfig with_resources(Rnti rnti, procedures::LinkConfig link) const;

  /// The same for whoever has this User::place.
  [[nodiscard]] procedures::LinkConfig with_resources_of(int place, procedures::LinkConfig link) const;

  void set_downlink_backlog(Rnti rnti, int bytes);
  void set_uplink_backlog(Rnti rnti, int bytes);
  void set_block_limits(Rnti rnti, BlockLimits limits);

  /// While a user's link is being set up or changed, it goes ahead of all data. Msg4 does so by itself.
  void set_signalling(Rnti rnti, bool signalling);

  /// From a report in the block that the client is being given.
  void set_power_headroom(Rnti rnti, double headroom_db);

  /// Back-pressure: a paused user gets only the small grants that show whether it is there.
  void pause_uplink(Rnti rnti, bool paused);

  /// A client may replace the system information, and page from its tick().
  [[nodiscard]] BroadcastScheduler& broadcaster() { return broadcaster_; }

  /// Gets ready for a plan that differs in its Un subframes. Once the UEs have been told, which takes until
  /// next_modification(), the cell keeps clear of the Un subframes of both plans.
  /// Returns what the UEs are to be told, which the caller encodes for BroadcastScheduler::replace_latest().
  [[nodiscard]] SystemInformation prepare_for(const CellPlan& next);

  /// Takes that plan from the next subframe that is scheduled. What it frees is used once the UEs have been told again.
  /// Users keep their resources, and one whose scheduling requests are no longer heard is polled.
  [[nodiscard]] SystemInformation replan(const CellPlan& next);

  /// What to listen for. It holds until take().
  const enb::UplinkSchedule& expect(Subframe subframe);
  void take(const enb::UplinkReport& report, CellClient& client);

  /// Whether a PUSCH or a HARQ-ACK is due in a subframe whose expect() is yet to come.
  [[nodiscard]] bool awaits_answers(Subframe subframe);

  /// From now on each subframe's new blocks fill no more than this share of the largest that the cell can carry.
  void limit_share(double share) { share_ = share; }

  /// A subframe that was scheduled has missed its deadline. What comes of that is not held against any link.
  void note_unsent(Subframe subframe) { lapses_.note_unsent(subframe); }

  void schedule(Subframe subframe, CellClient& client, Load load = Load::backlog);

  /// Has the client fill the new blocks of the last subframe scheduled.
  enb::DownlinkSchedule& fill(CellClient& client);

 private:
  /// The subframes that a cell leaves to Un, and from when.
  struct Gaps {
    SubframeSet mbsfn;
    SubframeSet deaf;
    Subframe from;
  };

  void take_settings(User& user, const UserSettings& settings) const;
  SystemInformation announce(const SubframeSet& mbsfn, const SubframeSet& deaf);
  void take_gaps(const SubframeSet& mbsfn, const SubframeSet& deaf);
  [[nodiscard]] User* find(Rnti rnti);
  [[nodiscard]] User* add_user(Rnti rnti);
  [[nodiscard]] User* admit(const phy::DetectedPreamble& preamble, CellClient& client);
  void take(User& user, const enb::UserReport& report, const enb::UplinkReport& whole, CellClient& client);
  void supervise(CellClient& client);
  void saturate();
  void order_random_access();
  void serve_users(CellClient& client, Load load);
  [[nodiscard]] std::optional<int> assigned_preamble(const User& user) const;

  CellPlan plan_;
  PucchLayout pucch_;
  Users users_;
  std::vector<Users::node_type> spare_users_;  // The rest of `max_users`.
  DownlinkResources resources_;
  DownlinkScheduler downlink_;
  UplinkScheduler uplink_;
  DciArbiter arbiter_;
  RarScheduler responder_;
  BroadcastScheduler broadcaster_;
  std::optional<Gaps> coming_gaps_;
  std::vector<enb::ExpectedUser> expected_;
  std::vector<Rnti> expected_rntis_;
  enb::UplinkSchedule listening_;
  Lapses lapses_;
  double share_ = 1;
  Rnti last_rnti_;
  std::optional<Subframe> now_;  // The last subframe scheduled.
};

}  // namespace lte_relay::mac
