\ Model a b
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  x[New_York,-1] + x[a-b,-1] + 2b + 0 unused + 0 unusedb + 5 Constant + [
   6 u-1 * gen ] / 2 
Subject To
 rng: x[New_York,-1] + x[a-b,-1] + u-1 + Rgrng = 4
 R1: u-1 + RgR1 = 0.5
 R2: x[New_York,-1] + x[a-b,-1] + RgR2 = 3
 my_r: x[New_York,-1] + x[a-b,-1] + Rgmy_r = 3
 R4: <= 3
 q: x[New_York,-1] + x[a-b,-1] + [ 7 u-1 * 2b ] <= 3
 qc1: [ u-1 * 2b ] <= 3
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x[New_York,-1] >= -3
 x[a-b,-1] >= -3
 u-1 <= 1
 Rgrng <= 3
 RgR1 <= 0.4
 RgR2 <= 1
 Rgmy_r <= 1
 Constant = 1
Binaries
 2b unusedb
Generals
 gen
End
