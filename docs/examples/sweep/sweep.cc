// Sweeps beta with the library. The ranks form two teams, and each solves every other value.
//
//   mpirun -n 2 sweep -options_file config/case2.opts
#include <petscsys.h>
#include <thermosl/thermosl.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <vector>

int main(int count, char** arguments) {
  MPI_Init(&count, &arguments);
  // The command line is for thermosl, so PETSc does not get it.
  if (PetscInitializeNoArguments() != 0) MPI_Abort(MPI_COMM_WORLD, 1);

  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int teams = std::min(ranks, 2);
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % teams, rank, &team);

  const std::vector<std::string> betas{"0", "0.005", "0.01", "0.02"};
  std::vector<double> reactions(betas.size());
  int status = 0;
  for (std::size_t i = rank % teams; i < betas.size() && status == 0; i += teams) {
    std::vector<std::string> options(arguments + 1, arguments + count);
    options.insert(options.end(),
                   {"-limit_beta", betas[i], "-output", "results/sweep/beta_" + betas[i]});
    const thermosl::Summary summary = thermosl::run(team, options);
    status = summary.status;
    const auto reaction = summary.values.find("reactions.top.1");
    if (reaction != summary.values.end()) {
      if (rank < teams) reactions[i] = reaction->second;
    } else if (status == 0) {
      if (rank == 0) std::fputs("The problem must hold a boundary named top.\n", stderr);
      status = 2;
    }
  }

  // Only a team's first rank has filled in its entries, so the sum collects them.
  MPI_Allreduce(MPI_IN_PLACE, reactions.data(), static_cast<int>(reactions.size()), MPI_DOUBLE,
                MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (rank == 0 && status == 0) {
    for (std::size_t i = 0; i < betas.size(); ++i) {
      std::printf("beta %-6s top reaction %.9f\n", betas[i].c_str(), reactions[i]);
    }
  }

  MPI_Comm_free(&team);
  if (PetscFinalize() != 0) status = 1;
  MPI_Finalize();
  return status;
}
