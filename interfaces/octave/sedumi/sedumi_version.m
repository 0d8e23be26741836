function version = sedumi_version()
% SEDUMI_VERSION  The release of SeDuMi whose calls Chorda takes. YALMIP finds the solver by it.
    version = '1.3.7';
end
