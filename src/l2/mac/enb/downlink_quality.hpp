// What a user's reports, or for want of them its HARQ results, say of its downlink.
#pragma once

#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

/// The fixed rank, or the reported one. A user that never reports gets the most that it can take.
int rank_of(const CellPlan& plan, const User& user);

/// The fixed precoder, or the reported one if it is for this rank.
std::optional<int> precoder_of(const CellPlan& plan, const User& user, int rank);

/// The reported SINR of a codeword's layers over some PRBs. Absent until the user has reported.
std::optional<double> reported_sinr_db(const User& user, const PrbSet& prbs, int rank, int codeword);

/// The bits a resource element that the user could get over the whole band.
double downlink_efficiency(const CellPlan& plan, const User& user);

/// The code rate that its DCIs should not exceed.
double control_code_rate(const CellPlan& plan, const User& user);

}  // namespace lte_relay::mac
